//! Lowers the typed graph of a product to a program.

use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::builder::{Builder, Health, Val};
use super::choices::{Choice, TABLE_BUDGET};
use super::encoding::encode_number;
use super::finish::Ends;
use super::{INTEGER_LIMIT, Id, Kind, Program};
use crate::catalog::{Graph, Node, NodeId, NodeKind, Operation, Output, Product, Property};
use crate::limits;
use crate::ops::boundary::Arithmetic;
use crate::ops::{Comparison, Op};
use crate::value::Datum;

/// A program for independent rows, which computes `outputs` and tests every domain and rule.
pub(crate) fn for_rows(product: &Product, outputs: &[Output]) -> Program {
    let mut lowerer = Lowerer::new(product, 1);
    let ids: SmallVec<[Id; 8]> = product.inputs().iter().map(|_| lowerer.builder.input(1)).collect();
    lowerer.inputs =
        product.inputs().iter().zip(ids).map(|(input, id)| lowerer.tested_input(input.property(), id)).collect();
    let ends = lowerer.ends(product, outputs);
    lowerer.builder.finish_rows(ends)
}

/// What a sweep does with an input.
pub(crate) enum SweptInput {
    Fixed(Datum),
    /// Takes only values of its domain, from `low` to `high` as they are encoded.
    Varied {
        level: u32,
        low: f64,
        high: f64,
    },
}

/// A program for a sweep. With `numbers_only`, the other outputs are computed only as far as they can fail.
pub(crate) fn for_sweep(product: &Product, inputs: &[SweptInput], inner_level: u32, numbers_only: bool) -> Program {
    let mut lowerer = Lowerer::new(product, inner_level);
    for input in inputs {
        lowerer.builder.input(if let SweptInput::Varied { level, .. } = input { *level } else { 1 });
    }
    for (id, (input, swept)) in product.inputs().iter().zip(inputs).enumerate() {
        let form = match *swept {
            SweptInput::Fixed(ref value) => lowerer.constant(value),
            SweptInput::Varied { low, high, .. } => {
                let value = lowerer.builder.finite(Val::new(id as Id, low, high, Health::Finite));
                lowerer.input(input.property(), value)
            }
        };
        lowerer.inputs.push(form);
    }
    let mut ends = lowerer.ends(product, product.outputs());
    ends.wanted.retain(|(_, kind)| kind.is_numeric() || !numbers_only);
    lowerer.builder.finish_sweep(ends)
}

#[derive(Clone)]
pub(super) enum Form {
    Number(Val),
    Flag(Id),
    /// A handle, and the most bytes that the text can have.
    Text(Val, usize),
    Choice(Choice),
}

#[derive(Clone)]
struct Lowered {
    form: Form,
    /// NaN if something that it depends on has failed without its value showing that.
    witness: Option<Id>,
}

pub(super) struct Lowerer<'a> {
    pub builder: Builder,
    pub handles: HashMap<Arc<str>, f64>,
    /// Flags at hand for whether the position of a choice is at least some number.
    pub reached: HashMap<(Id, usize), Id>,
    /// By position and address of the values, which stays theirs as the choice is kept too.
    pub read: HashMap<(Id, usize), (Choice, (Val, usize))>,
    /// The helper for each index, side and kinds of keys.
    pub searches: HashMap<(usize, Comparison, Vec<Kind>), u32>,
    pub budget: usize,
    graph: &'a Graph,
    inputs: Vec<Form>,
    /// By node. Only those that are needed have been lowered.
    lowered: Vec<Option<Lowered>>,
}

impl<'a> Lowerer<'a> {
    fn new(product: &'a Product, inner_level: u32) -> Self {
        let graph = &product.model().graph;
        let mut builder = Builder::with_capacity(graph.nodes.len().min(1024) + 16);
        builder.program.inner_level = inner_level;
        Self {
            builder,
            handles: HashMap::new(),
            reached: HashMap::new(),
            read: HashMap::new(),
            searches: HashMap::new(),
            budget: TABLE_BUDGET,
            graph,
            inputs: Vec::new(),
            lowered: Vec::new(),
        }
    }

    fn input(&mut self, input: &Property, value: Val) -> Form {
        match (Kind::of(input.ty()), &input.domain.listed) {
            (Kind::Text, Some(listed)) => {
                let position = Val { low: 0.0, high: (listed.values.len() - 1) as f64, ..self.builder.finite(value) };
                Form::Choice(Choice { position, values: listed.values.iter().cloned().map(Some).collect() })
            }
            (Kind::Text, None) => Form::Text(value, limits::STRING_BYTES + 1),
            (Kind::Boolean, _) => Form::Flag(self.flag(&Form::Number(value))),
            _ => Form::Number(value),
        }
    }

    fn tested_input(&mut self, input: &Property, id: Id) -> Form {
        let kind = Kind::of(input.ty());
        let size = if kind == Kind::Integer { INTEGER_LIMIT - 1.0 } else { f64::MAX };
        let form = self.input(input, Val::new(id, -size, size, Health::Doubtful));
        if input.domain.is_any() || kind == Kind::Text {
            return form;
        }
        let (is_outside, inside) = self.outside(&input.domain, form, kind);
        let failure = self.builder.witness.take();
        self.builder.tested.extend(failure);
        self.builder.fail_if(is_outside, Health::Doubtful);
        inside
    }

    /// The flag that `form` is outside `domain`, and `form` as it is otherwise.
    fn outside(&mut self, domain: &Arc<crate::catalog::Domain>, form: Form, kind: Kind) -> (Id, Form) {
        if kind.is_numeric() && domain.listed.is_none() {
            let value = self.encoded(&form).0;
            if let Some((is_outside, inside)) = self.builder.outside(domain, value) {
                return (is_outside, Form::Number(inside));
            }
        }
        let within =
            self.by_table_or_helper(&Operation::Within(domain.clone()), &[(form.clone(), kind)], Kind::Boolean);
        let within = self.flag(&within);
        let inside = match (&form, &domain.listed) {
            (&Form::Number(value), Some(listed)) if kind == Kind::Integer => {
                let numbers = || listed.values.iter().filter_map(|value| value.cell().number());
                let [low, high] = [numbers().fold(f64::MAX, f64::min), numbers().fold(f64::MIN, f64::max)];
                let [low, high] = [low, high].map(|bound| bound.clamp(value.low, value.high));
                Form::Number(Val { low, high, ..self.builder.finite(value) })
            }
            _ => form,
        };
        (self.builder.not(within), inside)
    }

    fn constant(&mut self, value: &Datum) -> Form {
        match value {
            Datum::Boolean(holds) => Form::Flag(self.builder.flag(*holds)),
            Datum::Text(_) => Form::Choice(self.known_choice(Some(value.clone()))),
            _ => Form::Number(self.builder.constant(encode_number(value.cell()))),
        }
    }

    /// The value as one `f64`, and the most bytes that it has if it is text.
    pub fn encoded(&mut self, form: &Form) -> (Val, usize) {
        match *form {
            Form::Number(value) => (value, 0),
            Form::Flag(flag) => (self.builder.one_if(flag), 0),
            Form::Text(handle, longest) => (handle, longest),
            Form::Choice(ref choice) => self.read_choice(choice),
        }
    }

    pub fn flag(&mut self, form: &Form) -> Id {
        if let Form::Flag(flag) = *form {
            return flag;
        }
        let value = self.encoded(form).0;
        let (value, zero) = (self.builder.finite(value), self.builder.constant(0.0));
        self.builder.below(zero, value)
    }

    fn ends(&mut self, product: &Product, outputs: &[Output]) -> Ends {
        let rules = || product.rules().map(|rule| rule.node);
        let guards = || product.guards().map(|(_, guard)| guard);
        self.lower_needed(rules().chain(guards()).chain(outputs.iter().map(|output| output.property().node)));
        let mut condition = |node: NodeId| {
            let Lowered { form, witness } = self.get(node).clone();
            let holds = self.flag(&form);
            (self.builder.not(holds), witness)
        };
        let mut ends = Ends {
            rules: rules().map(&mut condition).collect(),
            guards: guards().map(condition).collect(),
            ..Ends::default()
        };
        for output in outputs {
            let Lowered { form, witness } = self.get(output.property().node).clone();
            let value = self.encoded(&form).0;
            ends.outputs.push((value, witness));
            ends.wanted.push((value.id, Kind::of(output.ty())));
        }
        ends
    }

    fn get(&self, node: NodeId) -> &Lowered {
        self.lowered[node.index()].as_ref().expect("operands are lowered first")
    }

    fn lower_needed(&mut self, roots: impl Iterator<Item = NodeId>) {
        let nodes = &self.graph.nodes;
        let mut is_needed = vec![false; nodes.len()];
        roots.for_each(|root| is_needed[root.index()] = true);
        for (at, node) in nodes.iter().enumerate().rev().filter(|(_, node)| node.constant.is_none()) {
            if is_needed[at] {
                node.operands.iter().for_each(|operand| is_needed[operand.index()] = true);
            }
        }
        self.lowered.reserve(nodes.len());
        for (node, is_needed) in nodes.iter().zip(is_needed) {
            let lowered = is_needed.then(|| Lowered { form: self.node(node), witness: self.builder.witness.take() });
            self.lowered.push(lowered);
        }
    }

    /// The operand's form. Its witness becomes that of the node being lowered.
    fn operand(&mut self, node: NodeId) -> Form {
        let Lowered { form, witness } = self.get(node).clone();
        self.builder.witness = self.builder.merge(self.builder.witness, witness);
        form
    }

    fn node(&mut self, node: &Node) -> Form {
        if let Some(constant) = &node.constant {
            return self.constant(constant);
        }
        match &node.kind {
            NodeKind::Literal => Form::Choice(self.known_choice(None)),
            NodeKind::Input(position) => self.inputs[*position as usize].clone(),
            NodeKind::Property => self.operand(node.operands[0]),
            NodeKind::Compute(operation) => self.compute(operation, node),
            NodeKind::If | NodeKind::And | NodeKind::Or => self.lazy(node),
        }
    }

    fn lazy(&mut self, node: &Node) -> Form {
        let first = self.operand(node.operands[0]);
        let flag = self.flag(&first);
        let mut arm = |holds: bool| match node.chosen(holds).filter(|&arm| arm != node.operands[0]) {
            Some(arm) => self.get(arm).clone(),
            None => Lowered { form: Form::Flag(self.builder.flag(holds)), witness: None },
        };
        let (a, b) = (arm(true), arm(false));
        let none = self.builder.flag(false);
        let witness = self.builder.choose(flag, a.witness.unwrap_or(none), b.witness.unwrap_or(none));
        self.builder.fail_if(witness, Health::Risky);

        match (self.builder.known_flag(flag), &a.form, &b.form) {
            (Some(true), ..) => return a.form,
            (Some(false), ..) => return b.form,
            (_, &Form::Flag(a), &Form::Flag(b)) if self.builder.known_flag(a) == Some(true) => {
                return Form::Flag(self.builder.or(flag, b));
            }
            (_, &Form::Flag(a), &Form::Flag(b)) => return Form::Flag(self.builder.choose(flag, a, b)),
            (_, Form::Choice(a), Form::Choice(b)) if Kind::of(&node.ty) == Kind::Text => {
                if let Some(joined) = self.joined_choice(flag, a, b) {
                    return Form::Choice(joined);
                }
            }
            _ => {}
        }
        let ((a, a_bytes), (b, b_bytes)) = (self.encoded(&a.form), self.encoded(&b.form));
        let value = self.builder.select(flag, a, b);
        if Kind::of(&node.ty) == Kind::Text { Form::Text(value, a_bytes.max(b_bytes)) } else { Form::Number(value) }
    }

    fn compute(&mut self, operation: &Operation, node: &Node) -> Form {
        let graph = self.graph;
        let operands: SmallVec<[(Form, Kind); 3]> =
            node.operands.iter().map(|&id| (self.operand(id), Kind::of(&graph[id].ty))).collect();
        let (first, result) = (operands[0].1, Kind::of(&node.ty));
        let direct = match *operation {
            Operation::Within(ref domain) => {
                let is_outside = self.outside(domain, operands[0].0.clone(), first).0;
                Some(Form::Flag(self.builder.not(is_outside)))
            }
            Operation::Plain(op @ (Op::Not | Op::Xor | Op::Either)) => {
                let (a, b) = (self.flag(&operands[0].0), self.flag(&operands[operands.len() - 1].0));
                Some(Form::Flag(match op {
                    Op::Not => self.builder.not(a),
                    Op::Xor => self.builder.emit(super::Code::Xor, &[a, b]),
                    _ => self.builder.or(a, b),
                }))
            }
            Operation::Plain(op) if first != Kind::Text && !matches!(op, Op::Text(_)) => {
                let values: SmallVec<[Val; 3]> = operands.iter().map(|(form, _)| self.encoded(form).0).collect();
                self.numeric(op, &values, first, result)
            }
            _ => None,
        };
        direct.unwrap_or_else(|| self.by_table_or_helper(operation, &operands, result))
    }

    fn numeric(&mut self, op: Op, values: &[Val], first: Kind, result: Kind) -> Option<Form> {
        let builder = &mut self.builder;
        Some(match op {
            Op::Compare(comparison) => {
                Form::Flag(builder.compare(comparison, values[0], values[1], first != Kind::Real))
            }
            Op::Odd => Form::Flag(builder.is_odd(values[0])),
            _ => {
                let value = builder.arithmetic(op, values, first == Kind::Integer)?;
                Form::Number(if result == Kind::Integer { builder.exact_integer(value) } else { value })
            }
        })
    }
}
