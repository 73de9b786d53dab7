//! Copies a checked product into the one that it is a part of, with the arguments in place of its inputs.

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::Checker;
use super::unset::Maybe;
use crate::catalog::{Node, NodeId, NodeKind, Operation, Outline, Piece, Property, Role, ShapeNodes, Slot};
use crate::grammar::{ExprId, Item, Span};
use crate::ops::Op;
use crate::value::Type;

#[derive(Default)]
pub(super) struct Checked {
    /// Whether the product has been checked, and is without errors.
    pub is_sound: bool,
    template: Option<Rc<Template>>,
}

pub(super) struct Template {
    pub outline: Outline,
    pub inputs: Vec<Property>,
    /// The nodes that a copy needs, in order.
    nodes: Vec<NodeId>,
    /// What a copy costs, in operations.
    pub size: usize,
    /// In bytes, among its pieces.
    pub longest_path: usize,
}

/// A copy also repeats names and messages, of which so many bytes weigh as much as an operation.
const BYTES_OF_A_NODE: usize = 100;

#[derive(Clone, Copy)]
pub(super) struct Argument {
    pub value: Maybe,
    pub formula: Option<ExprId>,
}

/// A copy tests for cancelled terms anew, since only there the terms of the arguments are known.
fn copied_operands(node: &Node) -> &[NodeId] {
    if is_cancel(node) { &node.operands[..1] } else { &node.operands }
}

fn is_cancel(node: &Node) -> bool {
    matches!(node.kind, NodeKind::Compute(Operation::Plain(Op::Cancel(_))))
}

fn nodes_of(shape: &ShapeNodes) -> impl Iterator<Item = NodeId> {
    shape.sizes.iter().copied().chain(shape.colour).chain([shape.present])
}

/// Where the nodes of a template are in a copy.
struct Map {
    start: u32,
    copies: Vec<NodeId>,
}

impl Map {
    fn of(&self, node: NodeId) -> NodeId {
        node.0.checked_sub(self.start).map_or(node, |at| self.copies[at as usize])
    }
}

impl Checker<'_> {
    pub(super) fn template(&mut self, product: u32) -> Option<Rc<Template>> {
        let (graph, outline, checked) =
            (&self.found.graph, &self.found.outlines[product as usize], &mut self.templates[product as usize]);
        let properties = &self.found.properties;
        let make = || {
            let start = outline.places.start;
            let mut is_needed = vec![false; (outline.places.end - start) as usize];
            let own = properties[outline.properties.start as usize..outline.properties.end as usize].iter();
            let of_properties = own
                .clone()
                .flat_map(|own| [own.given, own.guard, own.says].into_iter().flatten().chain([own.node, own.value]));
            let of_pieces = outline.pieces.iter().flat_map(|piece| {
                let geometry = piece.placement.into_iter().flatten().chain(piece.shapes.iter().flat_map(nodes_of));
                geometry.chain([piece.present, piece.count, piece.own_count])
            });
            let need = |is_needed: &mut [bool], node: NodeId| {
                node.0.checked_sub(start).into_iter().for_each(|at| is_needed[at as usize] = true)
            };
            of_properties
                .chain(of_pieces)
                .chain(outline.shapes.iter().flat_map(nodes_of))
                .for_each(|node| need(&mut is_needed, node));
            let mut nodes = Vec::new();
            for id in (start..outline.places.end).rev().map(NodeId) {
                if is_needed[(id.0 - start) as usize] {
                    copied_operands(&graph[id]).iter().for_each(|&operand| need(&mut is_needed, operand));
                    nodes.push(id);
                }
            }
            nodes.reverse();
            let inputs =
                outline.members.iter().map(|&at| &properties[at as usize]).filter(|own| own.role == Role::Input);
            let texts = own.flat_map(|own| [Some(&own.name), own.label.as_ref(), own.message.as_ref()]).flatten();
            let size =
                is_needed.len() + outline.properties.len() + texts.map(String::len).sum::<usize>() / BYTES_OF_A_NODE;
            let longest_path = outline.pieces.iter().map(|piece| piece.path.len()).max().unwrap_or(0);
            Rc::new(Template { outline: outline.clone(), inputs: inputs.cloned().collect(), nodes, size, longest_path })
        };
        checked.is_sound.then(|| checked.template.get_or_insert_with(make).clone())
    }

    /// Adds `piece` and all within it to the draft. Its rules and domains count where `is_sound` holds.
    pub(super) fn copy(
        &mut self,
        template: &Template,
        mut piece: Piece,
        arguments: &[Argument],
        is_sound: NodeId,
        item: &Item,
    ) {
        let (outline, span, node_count) = (&template.outline, item.name, self.found.graph.nodes.len());
        piece.first_property = self.found.properties.len() as u32;
        let moved = |property: u32| property - outline.properties.start + piece.first_property;
        let map = self.copy_nodes(template, arguments, piece.first_property);

        let mut paths = HashMap::new();
        let mut path_within = |inner: Option<&Arc<str>>| match inner {
            None => piece.path.clone(),
            Some(inner) => {
                Arc::clone(paths.entry(Arc::as_ptr(inner)).or_insert_with(|| format!("{}.{inner}", piece.path).into()))
            }
        };
        for at in outline.properties.clone() {
            let own = &self.found.properties[at as usize];
            let [given, guard, says] = [own.given, own.guard, own.says].map(|node| node.map(|node| map.of(node)));
            let (node, value) = (map.of(if own.role == Role::Input { own.value } else { own.node }), map.of(own.value));
            let (path, role) =
                (Some(path_within(own.path.as_ref())), if own.role == Role::Rule { Role::Rule } else { Role::Let });
            let copy = Property {
                path,
                role,
                node,
                value,
                given,
                guard,
                says,
                applies: None,
                is_omissible: false,
                open_rule: None,
                ..own.clone()
            };
            self.found.properties.push(copy);
        }
        let inputs = outline.members.iter().filter(|&&at| self.found.properties[at as usize].role == Role::Input);
        for (at, argument) in inputs.map(|&at| moved(at)).collect::<Vec<_>>().into_iter().zip(arguments) {
            let copy = &mut self.found.properties[at as usize];
            copy.formula = argument.formula.or(copy.formula);
        }
        for at in outline.conditions.iter().map(|&at| moved(at)) {
            self.owner = Some(at);
            let Property { guard, node, .. } = self.found.properties[at as usize];
            let holds = self.provided(is_sound, guard.unwrap_or(node), span);
            match &mut self.found.properties[at as usize] {
                Property { guard: Some(test), .. } | Property { node: test, .. } => *test = holds,
            }
            self.draft.conditions.extend((self.known_flag(holds) != Some(true)).then_some((item.span.start, at)));
        }

        let first = self.draft.pieces.len();
        let shapes = self.copy_shapes(&outline.shapes, &map);
        self.draft.pieces.push(Piece { shapes, within: outline.pieces.len() as u32, ..piece.clone() });
        // The statement's own property comes just before the copies.
        self.owner = Some(piece.first_property - 1);
        for inner in &outline.pieces {
            let copy = Piece {
                path: path_within(Some(&inner.path)),
                depth: inner.depth + 1,
                present: self.and(piece.present, map.of(inner.present), span),
                count: self.times(piece.count, map.of(inner.count), span),
                own_count: map.of(inner.own_count),
                first_property: moved(inner.first_property),
                placement: inner.placement.map(|nodes| nodes.map(|node| self.settled(map.of(node)))),
                shapes: self.copy_shapes(&inner.shapes, &map),
                ..inner.clone()
            };
            self.draft.pieces.push(copy);
        }
        (first..self.draft.pieces.len()).for_each(|at| self.settle_values(at));
        self.owner = None;
        let added = self.found.graph.nodes.len() - node_count;
        (self.copied, self.copy_cost) = (self.copied + added, self.copy_cost + added.max(template.size));
    }

    fn times(&mut self, a: NodeId, b: NodeId, span: Span) -> NodeId {
        match (self.constant_number(a), self.constant_number(b)) {
            (Some(1.0), _) => b,
            (_, Some(1.0)) => a,
            _ => self.apply(Op::Multiply, &[a, b], Type::Integer, span),
        }
    }

    fn copy_shapes(&mut self, shapes: &[ShapeNodes], map: &Map) -> Vec<ShapeNodes> {
        let copy = |shape: &ShapeNodes| ShapeNodes {
            sizes: shape.sizes.iter().map(|&size| self.settled(map.of(size))).collect(),
            colour: shape.colour.map(|colour| map.of(colour)),
            present: map.of(shape.present),
        };
        shapes.iter().map(copy).collect()
    }

    /// A list of parts shows the values that a pencil gives. Formulas go on with the plain ones, which cost less.
    fn settle_values(&mut self, piece: usize) {
        let product = self.draft.pieces[piece].product as usize;
        for position in 0..self.found.outlines[product].members.len() {
            let outline = &self.found.outlines[product];
            let member = outline.members[position];
            if matches!(self.found.properties[member as usize].role, Role::Input | Role::Output) {
                let at = self.draft.pieces[piece].property(outline, member);
                self.owner = Some(at as u32);
                self.found.properties[at].value = self.settled(self.found.properties[at].node);
            }
        }
    }

    fn copy_nodes(&mut self, template: &Template, arguments: &[Argument], first_property: u32) -> Map {
        let Outline { places, properties, slots, .. } = &template.outline;
        let mut map = Map { start: places.start, copies: vec![NodeId(0); (places.end - places.start) as usize] };
        for &id in &template.nodes {
            let node = &self.found.graph[id];
            let operands: SmallVec<[NodeId; 4]> =
                copied_operands(node).iter().map(|&operand| map.of(operand)).collect();
            let (kind, ty, span, flags) =
                (node.kind.clone(), node.ty.clone(), node.span, (node.is_bare, node.is_difference));
            let (constant, node_count) = (node.constant.clone(), self.found.graph.nodes.len());
            self.owner = Some(
                node.owner.min(properties.end.saturating_sub(1)).saturating_sub(properties.start) + first_property,
            );
            let copy = match kind {
                _ if is_cancel(node) => operands[0],
                NodeKind::Input(position) => {
                    match (position as usize).checked_sub(arguments.len()).map(|at| slots[at].0) {
                        None => self.property_node(arguments[position as usize].value.value, span),
                        Some(Slot::Given(input)) => arguments[input as usize].value.given,
                        Some(Slot::Member(input, at)) => {
                            let member = template.inputs[input as usize]
                                .domain
                                .members
                                .as_ref()
                                .map_or("", |all| all.text(at as usize));
                            self.has_member(arguments[input as usize].value.value, member, span)
                        }
                    }
                }
                _ if constant.is_some() => {
                    let copy = self.push_node(kind, &operands, ty, span);
                    self.node_mut(copy).constant = constant;
                    copy
                }
                NodeKind::Compute(operation) => self.compute(operation, &operands, ty, span),
                NodeKind::Property => self.property_node(operands[0], span),
                NodeKind::Literal => self.push_node(kind, &[], ty, span),
                NodeKind::If | NodeKind::And | NodeKind::Or => self.lazy(kind, &operands, span),
            };
            if copy.index() >= node_count {
                let copy = self.node_mut(copy);
                (copy.is_bare, copy.is_difference) = flags;
            }
            map.copies[(id.0 - places.start) as usize] = copy;
        }
        map
    }
}
