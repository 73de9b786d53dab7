//! Reads and checks the expression graph of a file.

use hashbrown::HashMap;

use super::{Binding, Graph, Node, NodeKind, Operator, Sort, Variable};
use crate::error::{Result, clip};
use crate::step::model::{Findings, Item, Model, Reading, plain_words};
use crate::step::order::dependencies_first;
use crate::step::part21::Entity::*;
use crate::step::part21::{Exchange, Id, Instance, Parameter, Record};

const LONGEST_NAME: usize = 250;

struct Reader<'f> {
    file: &'f Exchange,
    model: &'f Model,
    findings: &'f mut Findings,
    /// For each variable, its environment and its semantics.
    environments: HashMap<Id, (Id, Instance<'f>)>,
    /// For each dimension, its representation.
    dimensions: HashMap<Id, Id>,
    /// For each representation that a variable stands for, the item with its value.
    values: HashMap<Id, Option<&'f Item>>,
    /// Nodes that have been read, with their operands still as instance numbers.
    pending: HashMap<Id, (NodeKind, Sort, Vec<Id>)>,
}

impl Graph {
    pub fn read(file: &Exchange, model: &Model, findings: &mut Findings) -> Result<Self> {
        let is_start = |instance: &Instance<'_>| {
            let is_plain_item =
                instance.is(REPRESENTATION_ITEM) && instance.is(GENERIC_LITERAL) && !instance.is(MEASURE_WITH_UNIT);
            instance.is(EXPRESSION_EXTENSION) || (instance.is(EXPRESSION) && !is_plain_item && has_meaning(*instance))
        };
        let dimensions = model.properties.iter().rev().map(|property| (property.id, property.representation)).collect();
        let environments = environments(file)?;
        let (values, pending) = Default::default();
        let mut reader = Reader { file, model, findings, environments, dimensions, values, pending };
        for link in file.all(EXPRESSION_EXTENSION_TO_SELECT) {
            let target = link.read()?.get(EXPRESSION_EXTENSION_TO_SELECT, "type_expression_associated").instance()?;
            if !is_extension(target) {
                return Err(link.error(format!("#{} is not an expression extension", target.id())));
            }
        }
        let starts = file.relevant().filter(is_start).map(Instance::id);
        let order = dependencies_first(file, starts, |id| reader.read(id), "formula")?;
        let mut graph = Self::default();
        for instance in order.into_iter().filter_map(|id| file.find(id)) {
            if let Some((kind, sort, operands)) = reader.pending.remove(&instance.id()) {
                graph.add(instance, kind, sort, &operands)?;
            }
        }
        Ok(graph)
    }

    fn add(&mut self, instance: Instance<'_>, mut kind: NodeKind, mut sort: Sort, operand_ids: &[Id]) -> Result<()> {
        let positions: Vec<_> = operand_ids.iter().map(|id| self.positions[id]).collect();
        positions.iter().for_each(|&position| self.nodes[position].uses += 1);
        let sorts: Vec<_> = positions.iter().map(|&position| self.nodes[position].sort).collect();
        match &mut kind {
            NodeKind::Apply(operator, operands) => {
                sort = operator.result_for(&sorts).map_err(|(at, wanted)| {
                    let (entity, id, found) = (operator.entity, operand_ids[at], sorts[at].describe());
                    instance.error(format!("operand {} of {entity} must be {wanted}, but #{id} is {found}", at + 1))
                })?;
                *operands = positions;
            }
            NodeKind::Alias(target) => (*target, sort) = (positions[0], sorts[0]),
            _ => {}
        }
        let wrong_extension = match sort {
            Sort::Integer | Sort::Real => instance.is(EXPRESSION_EXTENSION_STRING),
            Sort::Text => instance.is(EXPRESSION_EXTENSION_NUMERIC),
            Sort::Boolean => instance.is(EXPRESSION_EXTENSION_STRING) || instance.is(EXPRESSION_EXTENSION_NUMERIC),
            Sort::Unknown => false,
        };
        if wrong_extension {
            return Err(
                instance.error(format!("the type of this expression extension does not fit {}", sort.describe()))
            );
        }
        self.positions.insert(instance.id(), self.nodes.len());
        self.nodes.push(Node { id: instance.id(), kind, sort, uses: 0 });
        Ok(())
    }
}

fn is_extension(instance: Instance<'_>) -> bool {
    [EXPRESSION_EXTENSION_NUMERIC, EXPRESSION_EXTENSION_STRING, EXPRESSION_EXTENSION]
        .into_iter()
        .any(|e| instance.is(e))
}

/// Whether it is more than an instance of the abstract supertypes.
fn has_meaning(instance: Instance<'_>) -> bool {
    let leaves = [LITERAL_NUMBER, BOOLEAN_LITERAL, STRING_LITERAL, VARIABLE];
    Operator::of(instance).is_some() || is_extension(instance) || leaves.into_iter().any(|entity| instance.is(entity))
}

fn environments(file: &Exchange) -> Result<HashMap<Id, (Id, Instance<'_>)>> {
    let mut environments = HashMap::new();
    for instance in file.all(ENVIRONMENT) {
        let record = instance.read()?;
        let variable = record.get(ENVIRONMENT, "syntactic_representation");
        if !variable.instance()?.is(GENERIC_VARIABLE) {
            variable.record(GENERIC_VARIABLE)?;
            continue;
        }
        let semantics = *record.get(ENVIRONMENT, "semantics").record(VARIABLE_SEMANTICS)?;
        if let Some((first, _)) = environments.insert(variable.id()?, (instance.id(), semantics)) {
            let both = format!("#{first} and #{}", instance.id());
            return Err(variable
                .instance()?
                .error(format!("a variable needs exactly one environment, but has {both}")));
        }
    }
    Ok(environments)
}

impl<'f> Reader<'f> {
    /// Reads the node `id`, and gives the nodes that must come before it.
    fn read(&mut self, id: Id) -> Result<Vec<Id>> {
        let Some(instance) = self.file.find(id) else { return Ok(Vec::new()) };
        let record = instance.read()?;
        record.refuse_extra_parameters()?;
        let (mut operands, mut formula) = (Vec::new(), None);
        let (kind, sort) = if let Some(operator) = Operator::of(instance) {
            operands = operands_of(&record, operator)?;
            (NodeKind::Apply(operator, Vec::new()), Sort::Unknown)
        } else if instance.is(EXPRESSION_EXTENSION) {
            operands.push(operand(instance, record.get(EXPRESSION_EXTENSION, "expression_associated").instance()?)?);
            (NodeKind::Alias(0), Sort::Unknown)
        } else if instance.is(VARIABLE) {
            let variable = self.variable(instance)?;
            let item = variable.item.and_then(|item| self.file.find(item));
            formula = item.filter(|&item| item.is(EXPRESSION_EXTENSION) || (item.is(EXPRESSION) && has_meaning(item)));
            (NodeKind::Variable(variable), variable_sort(instance))
        } else {
            self.leaf(&record)?
        };
        let before = operands.iter().copied().chain(formula.map(Instance::id)).collect();
        self.pending.insert(id, (kind, sort, operands));
        Ok(before)
    }

    fn leaf(&mut self, record: &Record<'_>) -> Result<(NodeKind, Sort)> {
        let value = |entity| record.get(entity, "the_value");
        Ok(match () {
            () if record.is(INT_LITERAL) => (NodeKind::Integer(value(LITERAL_NUMBER).integer()?), Sort::Integer),
            () if record.is(LITERAL_NUMBER) => (NodeKind::Real(value(LITERAL_NUMBER).number()?), Sort::Real),
            () if record.is(BOOLEAN_LITERAL) => (NodeKind::Boolean(value(BOOLEAN_LITERAL).boolean()?), Sort::Boolean),
            () if record.is(STRING_LITERAL) => (NodeKind::Text(value(STRING_LITERAL).text()?.into()), Sort::Text),
            () if is_extension(**record) => match self.model.items.get(&record.id()).map(|item| &item.reading) {
                Some(Reading::Text(_)) => (NodeKind::Constant, Sort::Text),
                Some(Reading::Integer(_) | Reading::Real(_)) => (NodeKind::Constant, Sort::Real),
                _ => return Err(record.error("this constant has no value")),
            },
            () => {
                let name = clip(&record.entity_name(), LONGEST_NAME).into_owned();
                self.findings
                    .warning(**record, format!("this {name} is not a node of ISO 13584-20 and cannot be evaluated"));
                (NodeKind::Foreign(name), Sort::Unknown)
            }
        })
    }

    fn variable(&mut self, instance: Instance<'f>) -> Result<Variable> {
        let missing = || instance.error("a variable needs exactly one environment, but this one has none");
        let semantics = self.environments.get(&instance.id()).ok_or_else(missing)?.1.read()?;
        let (binding, name, item) = if semantics.is(VARIABLE_EXPRESSION) {
            let target = semantics.get(VARIABLE_EXPRESSION, "property_associated").instance()?;
            if let Some(representation) = self.model.representations.get(&target.id()) {
                let item = self.value_of(target.id());
                let property = representation.properties.first().map(|&position| &self.model.properties[position]);
                let name = match (item, property) {
                    (Some(item), _) if representation.items.len() == 1 => self.model.label(item, property),
                    (_, Some(property)) if !property.is_class() => &property.name,
                    _ => &representation.name,
                };
                (Binding::Representation(target.id()), name.to_owned(), item)
            } else if target.is(DIMENSIONAL_SIZE) {
                let item = self.dimensions.get(&target.id()).copied().and_then(|holder| self.value_of(holder));
                (Binding::Dimension(target.id()), target.read()?.get(DIMENSIONAL_SIZE, "name").text()?.into(), item)
            } else if target.is(REPRESENTATION) || !target.is_known() {
                (Binding::Other(target.id()), String::new(), None)
            } else {
                let found = format!("#{} is a {}", target.id(), target.entity_name());
                return Err(semantics
                    .error(format!("a variable stands for a representation or a dimensional size, but {found}")));
            }
        } else {
            let references = semantics.parameters().filter_map(Parameter::reference);
            match references.filter_map(|id| self.file.find(id)).find(|target| target.is(PROPERTY_BSU)) {
                Some(bsu) => (Binding::Library(bsu.id()), bsu.read()?.get(PROPERTY_BSU, "code").text()?.into(), None),
                None => (Binding::Other(semantics.id()), String::new(), None),
            }
        };
        let (Binding::Representation(id) | Binding::Dimension(id) | Binding::Library(id) | Binding::Other(id)) =
            binding;
        let name =
            if name.trim().is_empty() { format!("variable_{id}") } else { clip(name.trim(), LONGEST_NAME).into() };
        Ok(Variable { name, binding, item: item.map(|item| item.id) })
    }

    fn value_of(&mut self, representation: Id) -> Option<&'f Item> {
        *self.values.entry(representation).or_insert_with(|| value_of(self.model, representation))
    }
}

/// The item that is the value of a representation: the only one, the nominal value, or the one named like it.
fn value_of(model: &Model, representation: Id) -> Option<&Item> {
    fn only<T>(mut members: impl Iterator<Item = T>) -> Option<T> {
        members.next().filter(|_| members.next().is_none())
    }
    let items = || model.items_of(representation);
    let own_name = &model.representations.get(&representation)?.name;
    only(items())
        .or_else(|| items().find(|item| plain_words(&item.name) == "nominal value"))
        .or_else(|| items().find(|item| !own_name.is_empty() && item.name == *own_name))
        .or_else(|| only(items().filter(|item| !matches!(item.reading, Reading::Text(_)))))
}

fn variable_sort(instance: Instance<'_>) -> Sort {
    let sorts = [
        (INT_NUMERIC_VARIABLE, Sort::Integer),
        (NUMERIC_VARIABLE, Sort::Real),
        (BOOLEAN_VARIABLE, Sort::Boolean),
        (STRING_VARIABLE, Sort::Text),
    ];
    sorts.into_iter().find(|(entity, _)| instance.is(*entity)).map_or(Sort::Unknown, |(_, sort)| sort)
}

fn operands_of(record: &Record<'_>, operator: &Operator) -> Result<Vec<Id>> {
    let operands = match operator.operand_holder() {
        UNARY_GENERIC_EXPRESSION => vec![record.get(UNARY_GENERIC_EXPRESSION, "operand").instance()?],
        holder => record.get(holder, "operands").instances()?,
    };
    let (found, wanted) = (operands.len(), operator.operands.len());
    if found < wanted || (found > wanted && !operator.is_variadic) {
        let bound = if operator.is_variadic { "at least" } else { "exactly" };
        return Err(record.error(format!("{} takes {bound} {wanted} operands, but has {found}", operator.entity)));
    }
    operands.into_iter().map(|instance| operand(**record, instance)).collect()
}

fn operand(user: Instance<'_>, instance: Instance<'_>) -> Result<Id> {
    if instance.is(GENERIC_EXPRESSION) || instance.is(EXPRESSION_EXTENSION) {
        return Ok(instance.id());
    }
    // Libraries and other standards add expressions of their own.
    let marks = ["EXPRESSION", "VARIABLE", "LITERAL", "FUNCTION"];
    if !instance.is_known() && instance.read()?.entity_names().any(|name| marks.iter().any(|mark| name.contains(mark)))
    {
        return Ok(instance.id());
    }
    let name = instance.entity_name();
    Err(user.error(format!("an operand must be an expression, but #{} is a {}", instance.id(), clip(&name, 80))))
}
