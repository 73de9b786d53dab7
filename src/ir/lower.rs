//! Lowers the typed graph of a product to a program.

use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::builder::{Builder, Health, Val};
use super::choices::{Choice, TABLE_BUDGET};
use super::encoding::encode_number;
use super::finish::Ends;
use super::joins::Joined;
use super::{Code, Id, Kind, Piece, Program, RULES_IN_A_WORD, SweptInput};
use crate::catalog::lookup::Sides;
use crate::catalog::{Graph, Node, NodeId, NodeKind, Operation, Output, Places, Product, Property};
use crate::ops::Op;
use crate::ops::boundary::Arithmetic;
use crate::value::Datum;

/// A program for independent rows, which computes `outputs` and tests every domain and rule.
pub(crate) fn for_rows(product: &Product, outputs: &[Output]) -> Program {
    let mut lowerer = Lowerer::new(product, 1);
    lowerer.leaves_unspelt = true;
    lowerer.row_inputs(product);
    let mut ends = lowerer.ends(product, outputs, &[]);
    lowerer.keep_guarded_values(product, &mut ends);
    lowerer.builder.finish_rows(ends, product.rule_positions())
}

/// A program for a sweep. With `numbers_only`, the other outputs are computed only as far as they can fail.
/// Without it, the inputs that are [settled](Property::is_settled) follow the outputs.
pub(crate) fn for_sweep(product: &Product, inputs: &[SweptInput], inner_level: u32, numbers_only: bool) -> Program {
    let mut lowerer = Lowerer::new(product, inner_level);
    lowerer.swept_inputs(product, inputs);
    let inputs = product.inputs().iter().map(|input| input.property());
    let settled: Vec<_> = inputs.filter(|input| input.is_settled() && !numbers_only).collect();
    let mut ends = lowerer.ends(product, product.outputs(), &settled);
    ends.wanted.retain(|(_, kind)| kind.is_numeric() || !numbers_only);
    lowerer.builder.finish_sweep(ends)
}

/// As [`for_sweep`] with `numbers_only`, but a computed value outside its domain skips its variant as a broken rule does.
pub(crate) fn for_variants(product: &Product, inputs: &[SweptInput], inner_level: u32) -> Program {
    let mut lowerer = Lowerer::new(product, inner_level);
    lowerer.swept_inputs(product, inputs);
    let mut ends = lowerer.ends(product, product.outputs(), &[]);
    ends.wanted.retain(|(_, kind)| kind.is_numeric());
    ends.rules.append(&mut ends.guards);
    lowerer.builder.finish_sweep(ends)
}

#[derive(Clone)]
pub(super) enum Form {
    Number(Val),
    Flag(Id),
    /// A handle, and the most bytes that the text can have.
    Text(Val, usize),
    Choice(Choice),
    Joined(Joined),
}

#[derive(Clone)]
pub(super) struct Lowered {
    pub form: Form,
    /// NaN if something that it depends on has failed without its value showing that.
    pub witness: Option<Id>,
}

pub(super) struct Lowerer<'a> {
    pub builder: Builder,
    pub handles: HashMap<Arc<str>, f64>,
    /// Flags at hand for whether the position of a choice is at least some number.
    pub reached: HashMap<(Id, usize), Id>,
    /// By position and address of the values, which stays theirs as the choice is kept too.
    pub read: HashMap<(Id, usize), (Choice, (Val, usize))>,
    /// The helper for each index, sides and kinds of keys.
    pub searches: HashMap<(usize, Sides, Vec<Kind>), u32>,
    /// The helper for each run of pieces.
    pub spellings: HashMap<Vec<Piece>, u32>,
    /// Whether a joined output is left in pieces, for its runner to spell in the valid rows.
    leaves_unspelt: bool,
    pub budget: usize,
    /// The inputs, and then the slots.
    pub inputs: Vec<Lowered>,
    graph: &'a Graph,
    places: Places,
    /// By place, so that equal parts share their work. Empty for a product without parts.
    twins: Vec<NodeId>,
    /// By place. Only those that are needed have been lowered.
    lowered: Vec<Option<Lowered>>,
}

impl<'a> Lowerer<'a> {
    fn new(product: &'a Product, inner_level: u32) -> Self {
        let (graph, places) = (&product.model().graph, product.places());
        let mut builder = Builder::with_capacity(places.len().min(1024) + 16);
        builder.program.inner_level = inner_level;
        Self {
            builder,
            handles: HashMap::new(),
            reached: HashMap::new(),
            read: HashMap::new(),
            searches: HashMap::new(),
            spellings: HashMap::new(),
            leaves_unspelt: false,
            budget: TABLE_BUDGET,
            graph,
            places,
            twins: if product.outline().pieces.is_empty() { Vec::new() } else { graph.twins(places) },
            inputs: Vec::new(),
            lowered: Vec::new(),
        }
    }

    /// The flag that `form` is outside `domain`, and `form` as it is otherwise. Unless it `decides`, it only flags the row.
    pub fn outside(
        &mut self,
        domain: &Arc<crate::catalog::Domain>,
        form: Form,
        kind: Kind,
        decides: bool,
    ) -> (Id, Form) {
        if kind.is_numeric() && domain.listed.is_none() {
            let value = self.encoded(&form).0;
            if let Some((is_outside, inside)) = self.builder.outside(domain, value, decides) {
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

    pub fn constant(&mut self, value: &Datum) -> Form {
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
            Form::Joined(ref joined) => (self.written(joined), joined.longest),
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

    /// The values of `shown` are wanted after those of `outputs`, and are NaN where they fail.
    fn ends(&mut self, product: &Product, outputs: &[Output], shown: &[&Property]) -> Ends {
        let rules = || product.rules().map(|rule| rule.node);
        let guards = || product.guards().map(|(_, guard)| guard);
        let outputs = || outputs.iter().map(|output| output.property());
        let values = outputs().chain(shown.iter().copied()).flat_map(|own| own.given.into_iter().chain([own.value]));
        self.lower_needed(rules().chain(guards()).chain(values));
        let mut condition = |node: NodeId| {
            let Lowered { form, witness } = self.get(node).clone();
            let holds = self.flag(&form);
            (self.builder.not(holds), witness)
        };
        let mut ends = Ends {
            rules: rules().map(&mut condition).collect(),
            guards: guards().map(condition).collect(),
            may_start_unset: outputs().next().is_some_and(|first| first.given.is_some()),
            ..Ends::default()
        };
        let (zero, empty) = (self.builder.constant(0.0), self.builder.flag(true));
        for (position, output) in outputs().enumerate() {
            let (is_set, mut value, witness) = self.where_set(output);
            if let (Form::Joined(joined), true) = (&self.get(output.value).form, self.leaves_unspelt) {
                let pieces = joined.pieces.to_vec();
                self.builder.program.unspelt.push((position, pieces));
                value = zero;
            }
            ends.outputs.push((self.builder.select(is_set, value, zero), witness));
            ends.wanted.push((self.builder.choose(is_set, value.id, empty), Kind::of(output.ty())));
        }
        for property in shown {
            let (is_set, value, witness) = self.where_set(property);
            let is_sound = self.builder.emit(Code::Equal, &[witness.unwrap_or(zero.id), zero.id]);
            let is_shown = self.builder.and(is_set, is_sound);
            ends.wanted.push((self.builder.choose(is_shown, value.id, empty), Kind::of(property.ty())));
        }
        ends
    }

    /// Keeps the values that a message would show, as far as one word has bits for them. Each costs valid rows a store.
    fn keep_guarded_values(&mut self, product: &Product, ends: &mut Ends) {
        let guards = product.guard_positions().zip(&ends.guards).map(|(at, (flag, _))| (at, *flag));
        let live: Vec<_> = guards.filter(|(_, flag)| self.builder.known_flag(*flag) != Some(false)).collect();
        let node_of = |at: u32| product.model().properties[at as usize].value;
        let mut bits = HashMap::new();
        for &(at, flag) in &live {
            let (key, next) = ((flag, self.place(node_of(at))), bits.len());
            if next < RULES_IN_A_WORD || bits.contains_key(&key) {
                self.builder.program.guards.properties.push((at, *bits.entry(key).or_insert(next)));
                ends.noted_guards.extend((bits.len() > next).then_some((at, flag)));
            }
        }
        if live.is_empty() {
            return;
        }
        self.lower_needed(ends.noted_guards.iter().map(|&(at, _)| node_of(at)));
        for &(at, _) in &ends.noted_guards {
            let Lowered { form, witness } = self.get(node_of(at)).clone();
            let value = self.encoded(&form).0.id;
            let value = witness.map_or(value, |witness| self.builder.emit(Code::Add, &[value, witness]));
            self.builder.program.guards.values.push((value, Kind::of(&self.graph[node_of(at)].ty)));
        }
        let noted = &self.builder.program.guards.properties;
        let mut noted = noted.iter().map(|(at, _)| *at).peekable();
        ends.other_guards =
            live.into_iter().filter(|(at, _)| noted.next_if_eq(at).is_none()).map(|(_, flag)| flag).collect();
    }

    /// Whether the property is set, its value there, and the witness of both.
    fn where_set(&mut self, property: &Property) -> (Id, Val, Option<Id>) {
        let Lowered { form, witness } = self.get(property.value).clone();
        let value = self.encoded(&form).0;
        let Some(given) = property.given else { return (self.builder.flag(true), value, witness) };
        let given = self.operand(given);
        let is_set = self.flag(&given);
        let (own, witness) = (self.builder.witness.take(), witness.map(|witness| self.builder.and(is_set, witness)));
        (is_set, value, self.builder.merge(own, witness))
    }

    fn place(&self, node: NodeId) -> usize {
        let own = self.places.of(node);
        self.twins.get(own).map_or(own, |&twin| self.places.of(twin))
    }

    fn get(&self, node: NodeId) -> &Lowered {
        self.lowered[self.place(node)].as_ref().expect("operands are lowered first")
    }

    fn lower_needed(&mut self, roots: impl Iterator<Item = NodeId>) {
        let (graph, places) = (self.graph, self.places);
        let mut is_needed = vec![false; places.len()];
        roots.for_each(|root| is_needed[self.place(root)] = true);
        for id in places.nodes().rev() {
            if is_needed[places.of(id)] && graph[id].constant.is_none() {
                graph[id].operands.iter().for_each(|&operand| is_needed[self.place(operand)] = true);
            }
        }
        self.lowered.resize(places.len(), None);
        for (id, is_needed) in places.nodes().zip(is_needed) {
            if is_needed && self.lowered[places.of(id)].is_none() {
                let form = self.node(&graph[id]);
                self.lowered[places.of(id)] = Some(Lowered { form, witness: self.builder.witness.take() });
            }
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
            NodeKind::Input(position) => {
                let Lowered { form, witness } = self.inputs[*position as usize].clone();
                self.builder.witness = witness;
                form
            }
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
        // An input is missing just where it is not given.
        let own = a.witness.filter(|&witness| witness != self.builder.not(flag));
        let witness = self.builder.choose(flag, own.unwrap_or(none), b.witness.unwrap_or(none));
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
        if let Some(joined) = self.joined_arms(flag, [&a.form, &b.form]) {
            return Form::Joined(joined);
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
                let is_outside = self.outside(domain, operands[0].0.clone(), first, true).0;
                Some(Form::Flag(self.builder.not(is_outside)))
            }
            Operation::Plain(op @ (Op::Not | Op::Xor | Op::Either)) => {
                let (a, b) = (self.flag(&operands[0].0), self.flag(&operands[operands.len() - 1].0));
                Some(Form::Flag(match op {
                    Op::Not => self.builder.not(a),
                    Op::Xor => self.builder.emit(Code::Xor, &[a, b]),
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
