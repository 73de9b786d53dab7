//! Prints formulas as catalog text.

use super::{Form, Graph, Level, Node, NodeKind, Sort};
use crate::grammar;
use crate::step::model::{Model, Reading};
use crate::step::part21::Entity::{DIV_EXPRESSION, MOD_EXPRESSION};

/// A shared node that takes about this many characters is printed once, under a name.
const LONGEST_REPEAT: usize = 80;

/// `name` as a formula refers to it. A catalog has no way to write a backtick or a line break in a name.
fn quote_name(name: &str) -> String {
    grammar::print::name(&name.replace(|c: char| c == '`' || c.is_control(), "'")).into()
}

/// Prints the formulas of one graph in space that is linear in its size.
pub(crate) struct Printer<'a> {
    graph: &'a Graph,
    model: &'a Model,
    /// For each node that other formulas refer to by a name, that name.
    names: Vec<Option<String>>,
}

enum Step {
    Text(&'static str),
    /// A node, in parentheses if it binds more loosely than this.
    Node(usize, Level),
}

impl<'a> Printer<'a> {
    /// A formula that is the value of a named item goes by that name. A long shared one goes by its number, as `#31`.
    pub fn new(graph: &'a Graph, model: &'a Model) -> Self {
        let mut printer = Self { graph, model, names: Vec::with_capacity(graph.nodes.len()) };
        let mut lengths: Vec<usize> = Vec::with_capacity(graph.nodes.len());
        for node in &graph.nodes {
            let own = if node.is_formula() { 0 } else { printer.leaf(node).0.len() };
            let length = node.operands().iter().fold(own, |sum, &operand| sum.saturating_add(lengths[operand] + 3));
            let item = model.items.get(&node.id).filter(|_| node.is_formula());
            let label = item.map(|item| model.label(item, model.property_of(item))).filter(|label| !label.is_empty());
            let is_repeated = node.uses > 1 && length > LONGEST_REPEAT && !matches!(node.kind, NodeKind::Variable(_));
            let name = label.map(|label| crate::error::clip(label, 250).into_owned());
            let name = name.or_else(|| is_repeated.then(|| format!("#{}", node.id)));
            lengths.push(name.as_ref().map_or(length, String::len));
            printer.names.push(name);
        }
        printer
    }

    /// The name by which other formulas refer to the node at `position`, if they do not spell it out.
    pub fn name(&self, position: usize) -> Option<&str> {
        self.names[position].as_deref()
    }

    /// The formula of the node at `root`.
    pub fn print(&self, root: usize) -> String {
        let (mut out, mut steps) = (String::new(), Vec::new());
        self.expand(root, Level::Or, &mut out, &mut steps);
        while let Some(step) = steps.pop() {
            match step {
                Step::Text(text) => out.push_str(text),
                Step::Node(position, least) => match self.name(position) {
                    Some(name) => out.push_str(&quote_name(name)),
                    None => self.expand(position, least, &mut out, &mut steps),
                },
            }
        }
        out
    }

    /// Prints the start of a node, and leaves the rest of it on `steps`.
    fn expand(&self, position: usize, least: Level, out: &mut String, steps: &mut Vec<Step>) {
        let node = &self.graph.nodes[position];
        let (operator, operands) = match &node.kind {
            NodeKind::Apply(operator, operands) => (operator, operands),
            NodeKind::Alias(target) => return steps.push(Step::Node(*target, least)),
            _ => {
                let (text, level) = self.leaf(node);
                return out.extend(if level < least { ["(", &text, ")"] } else { ["", &text, ""] });
            }
        };
        let level = match operator.form {
            Form::Prefix(_, level) | Form::Infix(_, level) => level,
            Form::Call(_) | Form::Subscript => Level::Atom,
        };
        if level < least {
            out.push('(');
            steps.push(Step::Text(")"));
        }
        match operator.form {
            Form::Call(name) => {
                out.extend([name, "("]);
                steps.push(Step::Text(")"));
            }
            Form::Prefix(symbol, _) => out.push_str(symbol),
            Form::Subscript => steps.push(Step::Text("]")),
            Form::Infix(..) => {}
        }
        // The standard truncates these operands, and the catalog language does not.
        let truncates = matches!(operator.entity, DIV_EXPRESSION | MOD_EXPRESSION);
        for (index, &operand) in operands.iter().enumerate().rev() {
            if truncates && self.graph.nodes[operand].sort == Sort::Real {
                steps.extend([Step::Text(")"), Step::Node(operand, Level::Or), Step::Text("trunc(")]);
            } else {
                steps.push(Step::Node(operand, operand_level(operator.form, index)));
            }
            steps.push(Step::Text(match (operator.form, index) {
                (_, 0) => "",
                (Form::Infix(symbol, _), _) => symbol,
                (Form::Subscript, 1) => "[",
                (Form::Subscript, _) => ":",
                _ => ", ",
            }));
        }
    }

    fn leaf(&self, node: &Node) -> (String, Level) {
        let signed = |text: String| {
            let level = if text.starts_with('-') { Level::Sign } else { Level::Atom };
            (text, level)
        };
        let real = |number: f64| ryu::Buffer::new().format(number).to_owned();
        match &node.kind {
            NodeKind::Integer(number) => signed(number.to_string()),
            NodeKind::Real(number) => signed(real(*number)),
            NodeKind::Boolean(flag) => (flag.to_string(), Level::Atom),
            NodeKind::Text(text) => (Reading::Text(text.clone()).to_string(), Level::Atom),
            NodeKind::Variable(variable) => (quote_name(&variable.name), Level::Atom),
            NodeKind::Foreign(name) => (format!("`{name} #{}`", node.id), Level::Atom),
            _ => {
                let item = &self.model.items[&node.id];
                match (item.reading.number(), item.unit_label()) {
                    // A power after a quantity would be read as a power of its unit.
                    (Some(number), Some(unit)) => {
                        (format!("{} {unit}", real(number).trim_end_matches(".0")), Level::Sign)
                    }
                    (Some(number), None) => signed(real(number)),
                    (None, _) => (item.reading.to_string(), Level::Atom),
                }
            }
        }
    }
}

/// How tightly an operand must bind to stand without parentheses. The order of operations is kept as it is.
pub(crate) fn operand_level(form: Form, index: usize) -> Level {
    let tighter = |level| match level {
        Level::Or => Level::Xor,
        Level::Xor => Level::And,
        Level::And => Level::Not,
        Level::Not | Level::Comparison => Level::Sum,
        Level::Sum => Level::Product,
        Level::Product => Level::Sign,
        Level::Sign | Level::Power | Level::Atom => Level::Atom,
    };
    match (form, index) {
        (Form::Subscript, 0) => Level::Atom,
        (Form::Call(_) | Form::Subscript, _) => Level::Or,
        (Form::Infix(_, level), 0) if !matches!(level, Level::Comparison | Level::Power) => level,
        (Form::Infix(_, level) | Form::Prefix(_, level), _) => tighter(level),
    }
}
