//! Writes the categories, rules and components of one product as its inputs, rules and parts.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use super::Options;
use super::classes::{Category, Class};
use super::formula::Formulas;
use super::inputs::Input;
use crate::catalog::Role;
use crate::error::{Error, ErrorKind, Result, clip};
use crate::grammar::print;
use crate::step::import::draft::{Draft, Origin};
use crate::step::import::formulas::Named;
use crate::step::import::members::Members;
use crate::step::import::names::{on_one_line, quantity};
use crate::step::import::scope::Scope;
use crate::step::import::statements::Writer;
use crate::step::model::Reading;
use crate::step::part21::Id;
use crate::step::restate::lone_value;
use crate::value::{Cell, Datum, Type};

const LAYOUT: &str = "\n  ";

/// What the statements of one product must know of the others.
pub(in crate::step::import) struct Directory<'a> {
    pub names: HashMap<usize, String>,
    /// The member that is the input of this product and name.
    inputs: HashMap<(usize, &'a str), usize>,
    /// By usage: the flag by which the assemblies above it say that it is there.
    switches: HashMap<usize, String>,
}

impl<'a> Directory<'a> {
    pub fn new(writer: &mut Writer<'a>, options: &Options, names: HashMap<usize, String>) -> Self {
        let Members { list, .. } = writer.members;
        let inputs = list.iter().enumerate().rev().filter(|(_, own)| own.role == Role::Input && own.is_listed);
        let inputs = inputs.filter_map(|(at, own)| Some(((own.product?, own.name.as_str()), at))).collect();
        let switch = |at: usize| {
            let usage = &options.structure.usages[at];
            let name = format!("with_{}_{}", names.get(&usage.component).map_or("", String::as_str), usage.id);
            (at, print::name(&writer.outer.names.claim(&name, |_| false)).into_owned())
        };
        let switches = options.structure.all_switches().into_iter().map(switch).collect();
        Self { names, inputs, switches }
    }
}

pub(in crate::step::import) struct ClassWriter<'a> {
    pub(super) options: &'a Options,
    directory: &'a Directory<'a>,
    product: usize,
    pub(super) class: Option<(usize, &'a Class)>,
    pub(super) formulas: Option<Formulas<'a>>,
    /// What no stored statement stands for: categories, those whose own rules are due, rules and usages.
    categories: BTreeSet<usize>,
    pub(super) reshaped: BTreeSet<usize>,
    pub(super) rules: BTreeSet<usize>,
    usages: Vec<usize>,
    /// By category: the property of its name, which is the same input.
    properties: HashMap<usize, usize>,
}

impl<'a> ClassWriter<'a> {
    /// Names the inputs. `notes` are those of the product.
    pub fn new(
        options: &'a Options,
        directory: &'a Directory<'a>,
        (product, notes): (usize, &[usize]),
        writer: &mut Writer<'_>,
        scope: &mut Scope<'_>,
    ) -> Result<Self> {
        let (class, claims) = (options.class(product), || notes.iter().map(|&at| &options.claims[at]));
        let own = class.map(|(_, class)| class);
        let mut categories: BTreeSet<_> = (0..own.map_or(0, |class| class.categories.len())).collect();
        let mut rules: BTreeSet<_> = (0..own.map_or(0, |class| class.rules.len())).collect();
        let claimed: BTreeSet<_> = claims().flat_map(|claim| &claim.usages).collect();
        let usages = options.structure.own(product, own).filter(|at| !claimed.contains(at)).collect();
        claims().flat_map(|claim| &claim.category).for_each(|at| _ = categories.remove(at));
        claims().flat_map(|claim| &claim.rules).for_each(|at| _ = rules.remove(at));
        let (reshaped, properties) = (categories.clone(), HashMap::new());
        let mut this = Self {
            options,
            directory,
            product,
            class,
            formulas: None,
            categories,
            reshaped,
            rules,
            usages,
            properties,
        };
        if let Some(class) = own {
            let inputs = (0..class.categories.len()).map(|at| this.name_input(class, at, writer, scope));
            this.formulas = Some(Formulas::new(&options.conditions, class, inputs.collect::<Result<_>>()?));
        }
        Ok(this)
    }

    fn name_input(
        &mut self,
        class: &'a Class,
        at: usize,
        writer: &Writer<'_>,
        scope: &mut Scope<'_>,
    ) -> Result<Input<'a>> {
        let category = &class.categories[at];
        let mut owners = class.assemblies.iter().chain([&self.product]);
        let member = owners.find_map(|&owner| self.directory.inputs.get(&(owner, category.name.as_str())).copied());
        match member.map(|member| (member, &writer.formulas.types[member])) {
            Some((member, ty)) if !self.categories.contains(&at) => {
                Input::typed(category, &scope.name(Named::Member(member), &writer.outer), ty).ok_or_else(|| {
                    let message = format!("a member of `{}` is not {}", clip(&category.name, 60), ty.describe());
                    Error::new(ErrorKind::Data, writer.file.exchange.locate(category.id, message))
                })
            }
            member => {
                let name = scope.claim(&category.name, &writer.outer);
                let member = member.filter(|&(member, _)| !scope.has_named(member));
                let typed = member.and_then(|(member, ty)| Some((member, Input::typed(category, &name, ty)?)));
                let Some((member, input)) = typed else { return Ok(Input::of_text(category, &name)) };
                scope.keep(member, &name);
                self.properties.insert(at, member);
                Ok(input)
            }
        }
    }

    /// Writes all that has no statement yet, with the properties `own`.
    pub fn complete<'w>(
        mut self,
        own: &[usize],
        writer: &mut Writer<'w>,
        scope: &mut Scope<'w>,
        draft: &mut Draft,
    ) -> Result<()> {
        self.write_inputs(writer, draft)?;
        writer.complete(scope, own, LAYOUT, draft)?;
        self.write_rest(writer, scope, draft)
    }

    fn write_inputs(&mut self, writer: &mut Writer<'_>, draft: &mut Draft) -> Result<()> {
        for at in self.options.structure.switches(self.product) {
            let statement = format!("input {}: boolean default false", self.directory.switches[&at]);
            writer.add(draft, LAYOUT, &statement, Origin::at(self.options.structure.usages[at].id))?;
        }
        let inputs = self.formulas.iter().flat_map(|formulas| formulas.inputs.iter().enumerate());
        for (at, input) in inputs.filter(|(at, input)| self.categories.contains(at) && !input.values.is_empty()) {
            let (category, members) = (input.category, writer.members);
            let can_default = category.is_exclusive && !input.is_optional();
            let property = self.properties.get(&at).map(|&member| &members.list[member]).filter(|_| can_default);
            let value = property.and_then(|own| writer.value(own, &input.ty, |cell| input.has(cell)));
            let default = value.as_ref().map(Datum::cell).or(input.standard()).filter(|_| can_default);
            input.doubts.iter().chain(&input.lost_standard(default)).for_each(|(id, doubt)| writer.warn(*id, doubt));
            let ending = match default {
                Some(default) => format!(" default {}", lone_value(default)),
                None if input.is_optional() || can_default && self.options.is_component(self.product) => {
                    " optional".into()
                }
                None => String::new(),
            };
            let label =
                label(category).map(|label| format!(" {}", print::literal(Cell::Text(&label)))).unwrap_or_default();
            let remarks = category.choices.iter().filter(|choice| !choice.remark.is_empty());
            let remarks: String =
                remarks.map(|own| on_one_line(&format!("# {}: {}", own.value, own.remark)) + LAYOUT).collect();
            let statement = format!("{remarks}input {}{label}: {}{ending}", input.name, input.declared());
            writer.add(draft, LAYOUT, &statement, Origin::at(category.id))?;
        }
        Ok(())
    }

    /// The parts and rules, and the conditions that they share.
    fn write_rest(&mut self, writer: &mut Writer<'_>, scope: &mut Scope<'_>, draft: &mut Draft) -> Result<()> {
        for at in std::mem::take(&mut self.usages) {
            let statement = self.part(at, None, "", writer, scope);
            let id = self.options.structure.usages[at].id;
            statement.into_iter().try_for_each(|statement| writer.add(draft, LAYOUT, &statement, Origin::at(id)))?;
        }
        let Some(((_, class), formulas)) = self.class.zip(self.formulas.as_mut()) else { return Ok(()) };
        let require = |condition: String, message: &str| match on_one_line(message).trim() {
            "" => format!("require {condition}"),
            message => format!("require {condition} else {}", print::literal(Cell::Text(message))),
        };
        for input in self.reshaped.iter().map(|&at| &formulas.inputs[at]) {
            for (condition, message) in input.rules() {
                writer.add(draft, LAYOUT, &require(condition, &message), Origin::at(input.category.id))?;
            }
        }
        for rule in self.rules.iter().map(|&at| &class.rules[at]) {
            let condition = formulas.any_of(&[rule.condition], &mut namer(writer, scope));
            writer.add(draft, LAYOUT, &require(condition, &rule.message), Origin::at(rule.id))?;
        }
        loop {
            let Some((statement, id)) = formulas.next_shared(&mut namer(writer, scope)) else { return Ok(()) };
            writer.add(draft, LAYOUT, &statement, Origin::at(id))?;
        }
    }

    /// `None` for a part that this class never uses. `arguments` count if the file gives none.
    pub(super) fn part(
        &mut self,
        at: usize,
        name: Option<&str>,
        arguments: &str,
        writer: &mut Writer<'_>,
        scope: &mut Scope<'_>,
    ) -> Option<String> {
        let (Options { structure, .. }, directory) = (self.options, self.directory);
        let usage = &structure.usages[at];
        if !usage.conditions.is_empty()
            && self.class.is_some_and(|(class, _)| structure.conditions(class, at).is_empty())
        {
            return None;
        }
        let product = directory.names.get(&usage.component)?;
        let wanted = Some(usage.designator.trim()).filter(|own| !own.is_empty()).unwrap_or(product);
        let name = name.map_or_else(|| print::name(&scope.claim(wanted, &writer.outer)).into_owned(), String::from);
        let mut given: Vec<_> = usage
            .arguments
            .iter()
            .filter_map(|(name, item)| self.argument(usage.component, name, *item, writer))
            .collect();
        given.extend((given.is_empty() && !arguments.is_empty()).then(|| arguments.into()));
        for switch in structure.switches(usage.component) {
            given.push(format!("{} = {}", directory.switches[&switch], self.condition(switch, writer, scope)));
        }
        let count = if usage.count == 1 { String::new() } else { format!(" count {}", usage.count) };
        let when = (!usage.conditions.is_empty()).then(|| format!(" when {}", self.condition(at, writer, scope)));
        Some(format!("part {name}: {}({}){count}{}", print::name(product), given.join(", "), when.unwrap_or_default()))
    }

    fn condition(&mut self, usage: usize, writer: &Writer<'_>, scope: &mut Scope<'_>) -> String {
        match self.class.zip(self.formulas.as_mut()) {
            Some(((class, _), formulas)) => {
                formulas.any_of(self.options.structure.conditions(class, usage), &mut namer(writer, scope))
            }
            None => self.directory.switches.get(&usage).cloned().unwrap_or_else(|| "false".into()),
        }
    }

    fn argument(&self, component: usize, name: &str, item: Id, writer: &mut Writer<'_>) -> Option<String> {
        let item = writer.file.model.items.get(&item)?;
        let ty = self.directory.inputs.get(&(component, name)).map(|&member| &writer.formulas.types[member]);
        let unit = item.unit.as_ref().map(|unit| writer.units.of_file(unit)).filter(|unit| !unit.is_one());
        let value = match (&item.reading, unit) {
            (Reading::Text(text), _) if ty == Some(&Type::Boolean) && matches!(text.as_str(), "true" | "false") => {
                text.clone()
            }
            (Reading::Text(text), _) => print::literal(Cell::Text(text)),
            (reading, Some(unit)) => quantity(reading.number()?, &unit),
            (reading, None) => reading.to_string(),
        };
        Some(format!("{} = {value}", print::name(&on_one_line(name).replace('`', "'"))))
    }
}

pub(super) fn label(category: &Category) -> Option<String> {
    let label = on_one_line(&category.description).trim().to_owned();
    Some(label).filter(|label| !label.is_empty() && *label != category.name)
}

pub(super) fn namer(writer: &Writer<'_>, scope: &mut Scope<'_>) -> impl FnMut(Id) -> String {
    |id| scope.claim(&format!("condition_{id}"), &writer.outer)
}
