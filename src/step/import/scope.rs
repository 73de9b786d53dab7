//! The names within one product, and what its formulas have brought into it.

use std::collections::VecDeque;

use hashbrown::{HashMap, HashSet};

use super::formulas::{Named, Namer};
use super::members::Members;
use super::names::Names;
use super::typing::Mode;
use crate::step::StepFile;

/// The functions of the catalog that is being written.
#[derive(Default)]
pub(super) struct Functions {
    /// Those of stored text.
    pub declared: HashSet<String>,
    integer_power: Option<String>,
}

impl Functions {
    /// Built-in names are not case-sensitive, and declared ones are.
    fn builtin(&self, name: &str) -> String {
        let spelling = |capitals: usize| name[..capitals].to_uppercase() + &name[capitals..];
        (0..=name.len()).map(spelling).find(|name| !self.declared.contains(name)).unwrap_or_else(|| name.into())
    }

    pub fn declarations(&self) -> String {
        let Some(name) = &self.integer_power else { return String::new() };
        let (trunc, max) = (self.builtin("trunc"), self.builtin("max"));
        format!("function {name}(a, b) = if b < 0 then {trunc}((1.0 * a)^b) else a^{max}(b, 0)\n")
    }
}

pub(super) struct Scope<'a> {
    file: &'a StepFile,
    members: &'a Members<'a>,
    taken: Names,
    names: HashMap<Named, String>,
    /// What formulas have named, but has no statement here yet.
    pub wanted: VecDeque<Named>,
    /// No part gives values to its inputs, so those without a default are optional.
    pub is_component: bool,
}

impl<'a> Scope<'a> {
    pub fn new(file: &'a StepFile, members: &'a Members<'a>) -> Self {
        Self {
            file,
            members,
            taken: Names::default(),
            names: HashMap::new(),
            wanted: VecDeque::new(),
            is_component: false,
        }
    }

    /// Keeps the name that stored text declares for `member`.
    pub fn keep(&mut self, member: usize, name: &str) {
        self.taken.reserve(name);
        self.names.insert(Named::Member(member), name.into());
    }

    pub fn reserve(&mut self, name: &str) {
        self.taken.reserve(name);
    }

    pub fn has_named(&self, member: usize) -> bool {
        self.names.contains_key(&Named::Member(member))
    }

    /// `wanted`, or a name like it that is free.
    pub fn claim(&mut self, wanted: &str, outer: &Outer) -> String {
        self.taken.claim(wanted, |name| name == "error" || outer.names.contains(name))
    }

    pub fn name(&mut self, named: Named, outer: &Outer) -> String {
        if let Some(name) = self.names.get(&named) {
            return name.clone();
        }
        let wanted = match named {
            Named::Member(at) => match outer.constants.get(&at).filter(|name| !self.taken.contains(name)) {
                Some(constant) => return constant.clone(),
                None => self.members.list[at].name.clone(),
            },
            Named::Shared(at, Mode::WithUnits) => format!("shared_{}", self.file.graph.nodes[at].id),
            Named::Shared(at, Mode::Bare) => format!("number_{}", self.file.graph.nodes[at].id),
        };
        let name = self.claim(&wanted, outer);
        self.wanted.push_back(named);
        self.names.entry(named).or_insert(name).clone()
    }
}

/// What all products see.
#[derive(Default)]
pub(super) struct Outer {
    pub functions: Functions,
    /// What stored text may use: its constants and lookups, and `pi`.
    pub names: Names,
    /// By member.
    pub constants: HashMap<usize, String>,
}

impl Namer for (&mut Scope<'_>, &mut Outer) {
    fn value(&mut self, named: Named) -> String {
        self.0.name(named, self.1)
    }

    fn builtin(&self, name: &str) -> String {
        self.1.functions.builtin(name)
    }

    fn integer_power(&mut self) -> String {
        let Functions { declared, integer_power } = &mut self.1.functions;
        let claim = || Names::default().claim("integer_power", |name| declared.contains(name));
        integer_power.get_or_insert_with(claim).clone()
    }
}
