//! Writes operator trees as catalog text that means what the standard means.

use hashbrown::HashSet;

use super::members::{Member, Members};
use super::names::{UnitNames, quantity};
use super::typing::{self, Mode, Typed, type_of_sort};
use crate::catalog::Role;
use crate::grammar::print;
use crate::step::StepFile;
use crate::step::expression::{Form, Level, Node, NodeKind, Operator, Sort, operand_level};
use crate::step::model::Reading;
use crate::step::part21::Entity::*;
use crate::units::Unit;
use crate::value::{Cell, Type};

/// Shared text of more bytes than this is written once.
const LONGEST_REPEAT: usize = 80;

/// What a formula refers to by name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Named {
    Member(usize),
    /// A node that has several users.
    Shared(usize, Mode),
}

/// Where the names of a formula come from.
pub(super) trait Namer {
    fn value(&mut self, named: Named) -> String;
    /// A spelling of a built-in function that no declared one hides.
    fn builtin(&self, name: &str) -> String;
    /// The function that raises an integer to any integer power.
    fn integer_power(&mut self) -> String;
}

enum Piece {
    Text(String),
    Builtin(&'static str),
    IntegerPower,
    Name(Named),
    /// A node, in parentheses if it binds more loosely than this.
    Operand(usize, Level),
}

/// Text with gaps for operands, and how tightly it binds.
struct Phrase(Vec<Piece>, Level);

impl Phrase {
    fn text(text: String) -> Self {
        let level = match () {
            () if text.starts_with('\'') && text.contains("' + char(") => Level::Sum,
            // A power after a quantity would be read as one of its unit.
            () if text.starts_with('-') || !text.starts_with('\'') && text.contains(' ') => Level::Sign,
            () => Level::Atom,
        };
        Self(vec![Piece::Text(text)], level)
    }

    fn within(self, least: Level) -> Vec<Piece> {
        let Self(mut pieces, level) = self;
        match &mut pieces[..] {
            [Piece::Operand(_, needed)] => *needed = least,
            _ if level < least => {
                pieces.insert(0, Piece::Text("(".into()));
                pieces.push(Piece::Text(")".into()));
            }
            _ => {}
        }
        pieces
    }

    fn apply(form: Form, operands: impl IntoIterator<Item = Self>) -> Self {
        let text = |text: &str| Piece::Text(text.into());
        let (mut pieces, close, level) = match form {
            Form::Call(name) => (vec![Piece::Builtin(name), text("(")], ")", Level::Atom),
            Form::Prefix(symbol, level) => (vec![text(symbol)], "", level),
            Form::Infix(_, level) => (Vec::new(), "", level),
            Form::Subscript => (Vec::new(), "]", Level::Atom),
        };
        for (index, operand) in operands.into_iter().enumerate() {
            pieces.push(text(match (form, index) {
                (_, 0) => "",
                (Form::Infix(symbol, _), _) => symbol,
                (Form::Subscript, 1) => "[",
                (Form::Subscript, _) => ":",
                _ => ", ",
            }));
            pieces.extend(operand.within(operand_level(form, index)));
        }
        pieces.push(text(close));
        Self(pieces, level)
    }

    fn infix(self, symbol: &'static str, other: Self) -> Self {
        let level = if matches!(symbol, " + " | " - ") { Level::Sum } else { Level::Product };
        Self::apply(Form::Infix(symbol, level), [self, other])
    }

    fn amount(number: f64, unit: &Unit) -> Self {
        Self::text(quantity(number, unit))
    }

    /// One step of `unit`. For a temperature, that is a difference.
    fn step(unit: &Unit) -> Self {
        let one = Self::amount(1.0, unit);
        if unit.is_point() { one.infix(" - ", Self::amount(0.0, unit)) } else { one }
    }

    /// The number of a value in `unit`.
    fn without(self, unit: &Unit) -> Self {
        let distance = if unit.is_point() { self.infix(" - ", Self::amount(0.0, unit)) } else { self };
        distance.infix(" / ", Self::step(unit))
    }

    /// A number as a value in `unit`.
    fn with(self, unit: &Unit) -> Self {
        let distance = self.infix(" * ", Self::step(unit));
        if unit.is_point() { Self::amount(0.0, unit).infix(" + ", distance) } else { distance }
    }

    fn truncated(self) -> Self {
        Self::apply(Form::Call("trunc"), [self])
    }
}

pub(super) struct Formulas<'a> {
    nodes: &'a [Node],
    file: &'a StepFile,
    members: &'a Members<'a>,
    /// Of each member.
    pub types: Vec<Type>,
    /// By node: the unit of a constant.
    constants: Vec<Option<Unit>>,
    /// By mode, then by node: the type of what the node computes, if that works out.
    typed: [Vec<Option<Typed>>; 2],
}

impl<'a> Formulas<'a> {
    /// `declared` has the type that stored text gives each member. The nodes in `misfits` are known not to work out.
    pub fn new(
        file: &'a StepFile,
        members: &'a Members<'a>,
        declared: impl Fn(&Member<'_>) -> Option<Type>,
        misfits: &HashSet<usize>,
        units: &mut UnitNames,
    ) -> Self {
        let nodes = &file.graph.nodes[..];
        let types = members.list.iter().map(|member| member_type(member, nodes, declared(member), units)).collect();
        let mut unit_of = |node: &Node| {
            let item = file.model.items.get(&node.id).filter(|_| matches!(node.kind, NodeKind::Constant));
            Some(units.of_file(item.filter(|_| node.sort.is_number())?.unit.as_ref()?))
        };
        let constants = nodes.iter().map(&mut unit_of).collect();
        let mut formulas = Self { nodes, file, members, types, constants, typed: Default::default() };
        for at in 0..nodes.len() {
            for mode in [Mode::WithUnits, Mode::Bare] {
                let typed = formulas.infer(at, mode).filter(|_| mode == Mode::Bare || !misfits.contains(&at));
                formulas.typed[mode as usize].push(typed);
            }
            // Where the unit of the cached value cannot be trusted, the formula's own counts.
            let is_doubtful = |&member: &usize| members.list[member].item.is_some_and(|item| item.is_doubtful);
            if let Some(member) = members.of_node[at].filter(|&m| members.list[m].root == Some(at)).filter(is_doubtful)
            {
                formulas.types[member] = formulas.typed[0][at].as_ref().map_or(Type::Real, |typed| typed.ty.clone());
            }
        }
        formulas
    }

    fn infer(&self, at: usize, mode: Mode) -> Option<Typed> {
        let node = &self.nodes[at];
        match &node.kind {
            NodeKind::Apply(operator, operands) => {
                let exponent = operands.last().filter(|&&last| self.members.of_node[last].is_none());
                let exponent = exponent.and_then(|&last| typing::literal_number(self.nodes, last));
                let operands: Vec<_> = operands.iter().map(|&at| self.operand_type(at, mode)).collect::<Option<_>>()?;
                typing::result(operator, node.sort, &operands.iter().collect::<Vec<_>>(), exponent)
            }
            NodeKind::Alias(target) => self.operand_type(*target, mode),
            _ => Some(match self.constants[at].clone().filter(|unit| !unit.is_one()) {
                Some(unit) => Typed::of(Type::Quantity(unit), mode),
                // A constant that is given as a ratio says that it has no unit.
                None => Typed { ty: type_of_sort(node.sort), is_literal: !matches!(node.kind, NodeKind::Constant) },
            }),
        }
    }

    fn operand_type(&self, at: usize, mode: Mode) -> Option<Typed> {
        match self.members.of_node[at] {
            Some(_) if self.spells_flag(at) => Some(Typed::of(Type::Text, mode)),
            Some(member) => Some(Typed::of(self.types[member].clone(), mode)),
            None => self.typed[mode as usize][at].clone(),
        }
    }

    /// Whether the node is a string variable that stands for a boolean.
    fn spells_flag(&self, at: usize) -> bool {
        let is_flag = self.members.of_node[at].is_some_and(|member| self.types[member] == Type::Boolean);
        is_flag && self.nodes[at].sort == Sort::Text && matches!(self.nodes[at].kind, NodeKind::Variable(_))
    }

    /// The formula of `member`, whose root is `root`, and how it had to be computed.
    pub fn of_member(&self, member: usize, root: usize, is_misfit: bool, namer: &mut impl Namer) -> (String, Mode) {
        let is_own =
            self.members.of_node[root] == Some(member) && !matches!(self.nodes[root].kind, NodeKind::Variable(_));
        let typed = if is_own { self.typed[0][root].clone() } else { self.operand_type(root, Mode::WithUnits) };
        let ty = &self.types[member];
        let fitting =
            typed.filter(|typed| !is_misfit && (typed.fits(ty) || typed.ty == Type::Real && *ty == Type::Integer));
        let mode = if fitting.is_some() { Mode::WithUnits } else { Mode::Bare };
        let mut phrase = if is_own { self.expand(root, mode) } else { self.refer(root, mode) };
        if let Some(unit) = ty.unit().filter(|_| fitting.is_none_or(|typed| typed.is_literal)) {
            phrase = self.plain_literal(root, is_own).map_or_else(|| phrase.with(unit), |x| Phrase::amount(x, unit));
        }
        (self.print(phrase, mode, namer), mode)
    }

    pub fn of_shared(&self, at: usize, mode: Mode, namer: &mut impl Namer) -> String {
        self.print(self.expand(at, mode), mode, namer)
    }

    fn print(&self, phrase: Phrase, mode: Mode, namer: &mut impl Namer) -> String {
        let (mut text, mut pending) = (String::new(), phrase.within(Level::Or));
        pending.reverse();
        while let Some(piece) = pending.pop() {
            match piece {
                Piece::Text(own) => text += &own,
                Piece::Builtin(name) => text += &namer.builtin(name),
                Piece::IntegerPower => text += &namer.integer_power(),
                Piece::Name(named) => text += &print::name(&namer.value(named)),
                Piece::Operand(at, least) => pending.extend(self.refer(at, mode).within(least).into_iter().rev()),
            }
        }
        text
    }

    fn plain_literal(&self, at: usize, is_own: bool) -> Option<f64> {
        let is_plain = (is_own || self.members.of_node[at].is_none()) && !self.nodes[at].is_formula();
        is_plain.then(|| typing::literal_number(self.nodes, at))?
    }

    /// The node as an operand: by name if it has one.
    fn refer(&self, at: usize, mode: Mode) -> Phrase {
        let (node, name) = (&self.nodes[at], |named| Phrase(vec![Piece::Name(named)], Level::Atom));
        if let Some(member) = self.members.of_node[at] {
            if self.spells_flag(at) {
                return Phrase::apply(Form::Call("text"), [name(Named::Member(member))]);
            }
            let unit = self.types[member].unit().filter(|_| mode == Mode::Bare);
            return unit.into_iter().fold(name(Named::Member(member)), Phrase::without);
        }
        let is_long = self.text_of(node).is_some_and(|text| text.len() > LONGEST_REPEAT);
        if node.uses > 1 && (node.is_formula() || is_long) {
            name(Named::Shared(at, mode))
        } else {
            self.expand(at, mode)
        }
    }

    fn text_of(&self, node: &'a Node) -> Option<&'a str> {
        match (&node.kind, self.file.model.items.get(&node.id).map(|item| &item.reading)) {
            (NodeKind::Text(text), _) | (NodeKind::Constant, Some(Reading::Text(text))) => Some(text),
            _ => None,
        }
    }

    fn expand(&self, at: usize, mode: Mode) -> Phrase {
        let (node, literal) = (&self.nodes[at], |cell| Phrase::text(print::literal(cell)));
        if let Some(text) = self.text_of(node) {
            return literal(Cell::Text(text));
        }
        match &node.kind {
            NodeKind::Apply(operator, operands) => self.operation(node, operator, operands, mode),
            NodeKind::Alias(target) => Phrase(vec![Piece::Operand(*target, Level::Or)], Level::Atom),
            NodeKind::Integer(number) => literal(Cell::Integer(*number)),
            NodeKind::Real(number) => literal(Cell::Real(*number)),
            NodeKind::Boolean(flag) => literal(Cell::Boolean(*flag)),
            _ => {
                let number = self.file.model.items.get(&node.id).and_then(|item| item.reading.number());
                let unit = self.constants[at].clone().filter(|_| mode == Mode::WithUnits).unwrap_or_else(Unit::one);
                number.map_or_else(|| literal(Cell::Empty), |number| Phrase::amount(number, &unit))
            }
        }
    }

    fn operation(&self, node: &Node, operator: &Operator, operands: &[usize], mode: Mode) -> Phrase {
        let plain = Typed::of(Type::Real, mode);
        let types: Vec<_> = operands.iter().map(|&at| self.operand_type(at, mode).unwrap_or(plain.clone())).collect();
        let types: Vec<_> = types.iter().collect();
        let gap = |index: usize| Phrase(vec![Piece::Operand(operands[index], Level::Or)], Level::Atom);
        let whole = |index: usize| if types[index].ty == Type::Real { gap(index).truncated() } else { gap(index) };
        let all = |each: &dyn Fn(usize) -> Phrase| Phrase::apply(operator.form, (0..operands.len()).map(each));
        let are_whole = types.iter().all(|operand| operand.ty == Type::Integer);
        match operator.entity {
            EQUALS_EXPRESSION if types[0].ty != types[1].ty && !types.iter().all(|own| own.ty.is_numeric()) => {
                Phrase::text("false".into())
            }
            DIV_EXPRESSION | MOD_EXPRESSION => match typing::finer_unit(&types) {
                Some(unit) if operator.entity == MOD_EXPRESSION => {
                    all(&|at| gap(at).without(unit).truncated()).with(unit)
                }
                Some(unit) => all(&|at| gap(at).without(unit).truncated()),
                None => all(&whole),
            },
            ODD_FUNCTION | INDEX_EXPRESSION | SUBSTRING_EXPRESSION => all(&whole),
            POWER_EXPRESSION if are_whole && node.sort != Sort::Integer => {
                Phrase::apply(operator.form, [Phrase::text("1.0".into()).infix(" * ", gap(0)), gap(1)])
            }
            POWER_EXPRESSION if are_whole && self.plain_literal(operands[1], false).is_none_or(|power| power < 0.0) => {
                let mut call = Phrase::apply(Form::Call(""), [gap(0), gap(1)]);
                call.0[0] = Piece::IntegerPower;
                call
            }
            _ => {
                let unit = typing::shared_unit(&types).filter(|_| typing::is_aligning(operator));
                all(&|at| match (unit.filter(|_| types[at].is_literal), self.plain_literal(operands[at], false)) {
                    (None, _) => gap(at),
                    // What is added to a temperature is a difference.
                    (Some(unit), _) if unit.is_point() && operator.entity == PLUS_EXPRESSION => {
                        gap(at).infix(" * ", Phrase::step(unit))
                    }
                    (Some(unit), Some(number)) => Phrase::amount(number, unit),
                    (Some(unit), None) => gap(at).with(unit),
                })
            }
        }
    }
}

/// The unit is that of the member's item. Without one, its formula or its variables tell an integer from a real.
fn member_type(member: &Member<'_>, nodes: &[Node], declared: Option<Type>, units: &mut UnitNames) -> Type {
    let sort = member.root.map_or(member.sort, |root| nodes[root].sort);
    let reading = member.item.map(|item| &item.reading);
    let is_number =
        matches!(reading, Some(Reading::Integer(_) | Reading::Real(_) | Reading::Point(_) | Reading::Missing));
    let unit = member.item.filter(|_| is_number).and_then(|item| item.unit.as_ref()).map(|unit| units.of_file(unit));
    match (unit.filter(|unit| !unit.is_one()), declared, sort, reading) {
        _ if member.role == Role::Rule => Type::Boolean,
        (_, None, Sort::Boolean | Sort::Text, _) => type_of_sort(sort),
        (Some(unit), ..) => Type::Quantity(unit),
        (_, Some(declared), ..) => declared,
        (_, _, Sort::Unknown, Some(Reading::Integer(_))) => Type::Integer,
        (_, _, Sort::Unknown, Some(Reading::Boolean(_))) => Type::Boolean,
        (_, _, Sort::Unknown, Some(Reading::Text(_))) => Type::Text,
        _ => type_of_sort(sort),
    }
}
