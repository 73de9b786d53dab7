//! The state of a search: what is left of each variable and each condition, and how one narrows the other.

use std::ops::Range;

use hashbrown::HashSet;

use super::domains::{Change, Domains, masks};
use crate::solve::budget::{Meter, Metered};
use crate::solve::diagram::{BROKEN, Diagram, HOLDS};

const CAN_HOLD: u8 = 1;
const CAN_BREAK: u8 = 2;
/// The cause of a change that the search chose.
const CHOSEN: u32 = u32::MAX;

#[derive(Clone, Default)]
pub(super) struct Node {
    pub variable: u32,
    place: u32,
    edges: Range<u32>,
    /// A bit for each place that is tested here or beneath. The last bit stands for all further places.
    tested: u64,
    /// The number of the last walk that came by, and what it found.
    visit: (u32, u8),
}

pub(super) struct Condition {
    scope: Range<u32>,
    pub root: u32,
    /// The nodes of its diagram.
    pub size: u32,
    /// What is left of it. [`HOLDS`] once nothing can break it.
    pub at: u32,
    is_queued: bool,
}

enum Undo {
    /// With the condition that caused it.
    Domain(Change, u32),
    Condition(u32, u32),
}

/// Variables are numbered by their order here.
pub(super) struct State {
    pub domains: Domains,
    pub conditions: Vec<Condition>,
    pub nodes: Vec<Node>,
    /// By variable, the conditions that test it.
    pub readers: Vec<Vec<u32>>,
    /// If wanted, the conditions that have had a part in a dead end.
    pub blamed: Option<Vec<bool>>,
    scopes: Vec<u32>,
    /// The end of a run of classes, and the node that it leads to.
    edges: Vec<(u32, u32)>,
    trail: Vec<Undo>,
    queue: std::collections::VecDeque<u32>,
    walk: u32,
    /// For the condition being walked: the classes on a way to its holding, and for each place the next that such a
    /// way tests.
    supported: Vec<u64>,
    skips: Vec<u32>,
    steps: usize,
}

impl State {
    /// `levels` gives the number of each variable of the diagrams, and `bounds` is by that number.
    pub fn new(diagrams: &[&Diagram], levels: &[u32], bounds: &[Range<u64>]) -> Self {
        let mut ends: Vec<HashSet<u64>> = vec![HashSet::new(); bounds.len()];
        for diagram in diagrams {
            for test in &diagram.nodes[2..] {
                let own = &mut ends[levels[diagram.scope[test.place as usize]] as usize];
                own.extend(diagram.edges[test.edges.clone()].iter().map(|(end, _)| *end));
            }
        }
        let sorted = |(ends, bounds): (HashSet<u64>, &Range<u64>)| {
            let mut ends: Vec<_> = ends.into_iter().chain([bounds.start, bounds.end]).filter(|&end| end > 0).collect();
            ends.sort_unstable();
            ends.dedup();
            ends
        };
        let domains = Domains::new(ends.into_iter().zip(bounds).map(sorted).collect());
        let (conditions, blamed, scopes, edges, trail, queue, skips) = Default::default();
        let (nodes, readers) = (vec![Node::default(); 2], vec![Vec::new(); bounds.len()]);
        let (supported, walk, steps) = (vec![0; domains.all_words()], 0, 0);
        let mut state = Self {
            domains,
            conditions,
            nodes,
            readers,
            blamed,
            scopes,
            edges,
            trail,
            queue,
            walk,
            supported,
            skips,
            steps,
        };
        diagrams.iter().for_each(|diagram| state.add(diagram, levels));
        for (variable, bounds) in bounds.iter().enumerate() {
            let [start, end] = [bounds.start, bounds.end].map(|end| state.domains.classes_before(variable, end));
            state.choose(variable, start..end);
        }
        state
    }

    fn add(&mut self, diagram: &Diagram, levels: &[u32]) {
        let (shift, number) = (self.nodes.len() as u32 - 2, self.conditions.len() as u32);
        let moved = |node: u32| if node <= HOLDS { node } else { node + shift };
        for test in &diagram.nodes[2..] {
            let variable = levels[diagram.scope[test.place as usize]];
            let (start, mut tested) = (self.edges.len() as u32, 1 << test.place.min(63));
            for &(end, to) in &diagram.edges[test.edges.clone()] {
                self.edges.push((self.domains.classes_before(variable as usize, end), moved(to)));
                tested |= self.nodes[moved(to) as usize].tested;
            }
            let edges = start..self.edges.len() as u32;
            self.nodes.push(Node { variable, place: test.place, edges, tested, visit: (0, 0) });
        }
        let (start, root) = (self.scopes.len() as u32, moved(diagram.root));
        self.scopes.extend(diagram.scope.iter().map(|&variable| levels[variable]));
        self.scopes[start as usize..].iter().for_each(|&variable| self.readers[variable as usize].push(number));
        self.conditions.push(Condition {
            scope: start..self.scopes.len() as u32,
            root,
            size: diagram.nodes.len() as u32,
            at: root,
            is_queued: true,
        });
        self.queue.push_back(number);
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.edges[..])
    }

    fn scope(&self, condition: u32) -> &[u32] {
        let scope = &self.conditions[condition as usize].scope;
        &self.scopes[scope.start as usize..scope.end as usize]
    }

    /// The variables that what is left of a condition tests.
    #[inline]
    pub fn tested(&self, condition: u32) -> impl Iterator<Item = usize> {
        let Node { place, tested, .. } = self.nodes[self.conditions[condition as usize].at as usize];
        let places = self.scope(condition).iter().enumerate().skip(place as usize);
        places.filter(move |(place, _)| tested >> (*place).min(63) & 1 == 1).map(|(_, &variable)| variable as usize)
    }

    /// The edge of a node that this class takes.
    #[inline]
    pub fn edge(&self, node: u32, class: u32) -> (u32, u32) {
        let edges = &self.nodes[node as usize].edges;
        let edges = &self.edges[edges.start as usize..edges.end as usize];
        edges[edges.partition_point(|&(end, _)| end <= class)]
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for undo in self.trail.drain(mark..).rev() {
            match undo {
                Undo::Domain(change, _) => self.domains.undo(change),
                Undo::Condition(condition, at) => self.conditions[condition as usize].at = at,
            }
        }
    }

    pub fn choose(&mut self, variable: usize, classes: Range<u32>) {
        let start = self.domains.place(variable).start;
        self.supported[self.domains.place(variable)].fill(0);
        masks(classes).for_each(|(word, mask)| self.supported[start + word] = mask);
        self.narrow(variable, CHOSEN);
    }

    /// Keeps the supported classes.
    fn narrow(&mut self, variable: usize, cause: u32) {
        let Self { domains, supported, trail, conditions, queue, .. } = self;
        let (start, mark) = (domains.place(variable).start, trail.len());
        domains.keep(variable, |word| supported[start + word], |change| trail.push(Undo::Domain(change, cause)));
        for &reader in if trail.len() > mark { &self.readers[variable][..] } else { &[] } {
            let condition = &mut conditions[reader as usize];
            if condition.at != HOLDS && !std::mem::replace(&mut condition.is_queued, true) {
                queue.push_back(reader);
            }
        }
    }

    /// Narrows the variables until each value has a way through each condition. False at a dead end.
    pub fn propagate(&mut self, meter: &mut Meter) -> Metered<bool> {
        while let Some(condition) = self.queue.pop_front() {
            self.conditions[condition as usize].is_queued = false;
            let can_hold = self.revise(condition);
            meter.tick(1 + std::mem::take(&mut self.steps) / 4)?;
            if !can_hold {
                self.queue.drain(..).for_each(|other| self.conditions[other as usize].is_queued = false);
                self.blame(condition);
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn revise(&mut self, condition: u32) -> bool {
        let before = self.conditions[condition as usize].at;
        let mut at = before;
        while at > HOLDS {
            let variable = self.nodes[at as usize].variable as usize;
            let (end, to) = self.edge(at, self.domains.next(variable, 0).unwrap_or(0));
            if self.domains.size(variable) > 1 && self.domains.next(variable, end).is_some() {
                break;
            }
            at = to;
        }
        let (places, first) = (self.scope(condition).len(), self.nodes[at as usize].place as usize);
        let found = if at > HOLDS { self.start_walk(condition, at) } else { self.visit(at, 0) };
        if found == CAN_HOLD {
            at = HOLDS;
        }
        if at != before {
            self.trail.push(Undo::Condition(condition, before));
            self.conditions[condition as usize].at = at;
        }
        let mut next_tested = 0;
        for place in (first..places).take_while(|_| found == CAN_HOLD | CAN_BREAK) {
            if next_tested <= place {
                self.narrow(self.scope(condition)[place] as usize, condition);
            }
            next_tested = next_tested.max(self.skips[place] as usize);
        }
        found & CAN_HOLD != 0
    }

    fn start_walk(&mut self, condition: u32, node: u32) -> u8 {
        let scope = self.conditions[condition as usize].scope.clone();
        for &variable in &self.scopes[(scope.start + self.nodes[node as usize].place) as usize..scope.end as usize] {
            self.supported[self.domains.place(variable as usize)].fill(0);
        }
        self.skips.clear();
        self.skips.resize(scope.len(), 0);
        self.walk = self.walk.checked_add(1).unwrap_or_else(|| {
            self.nodes.iter_mut().for_each(|node| node.visit.0 = 0);
            1
        });
        self.visit(node, scope.len() as u32)
    }

    /// Whether the values that are left can make the node hold, and whether they can break it.
    fn visit(&mut self, node: u32, places: u32) -> u8 {
        let (variable, place, edges) = match &self.nodes[node as usize] {
            _ if node == BROKEN => return CAN_BREAK,
            _ if node == HOLDS => return CAN_HOLD,
            Node { visit, .. } if visit.0 == self.walk => return visit.1,
            own => (own.variable as usize, own.place as usize, own.edges.start as usize..own.edges.end as usize),
        };
        let (words, mut at, mut from, mut found) = (self.domains.place(variable).start, edges.start, 0, 0);
        while let Some(class) = self.domains.next(variable, from) {
            if self.edges[at].0 <= class {
                at += self.edges[at..edges.end].partition_point(|&(end, _)| end <= class);
            }
            let (end, to) = self.edges[at];
            let beneath = self.visit(to, places);
            if beneath & CAN_HOLD != 0 {
                masks(class..end).for_each(|(word, mask)| self.supported[words + word] |= mask);
                let next = if to == HOLDS { places } else { self.nodes[to as usize].place };
                self.skips[place] = self.skips[place].max(next);
            }
            (at, from, found, self.steps) = (at + 1, end, found | beneath, self.steps + 1);
        }
        self.nodes[node as usize].visit = (self.walk, found);
        found
    }

    /// Follows the changes that led to a broken condition back to their causes.
    fn blame(&mut self, broken: u32) {
        let Some(mut blamed) = self.blamed.take() else { return };
        let mut involved: HashSet<u32> = self.scope(broken).iter().copied().collect();
        blamed[broken as usize] = true;
        for undo in self.trail.iter().rev() {
            if let Undo::Domain(change, cause) = undo
                && *cause != CHOSEN
                && involved.contains(&change.variable)
            {
                blamed[*cause as usize] = true;
                involved.extend(self.scope(*cause));
            }
        }
        self.steps += self.trail.len();
        self.blamed = Some(blamed);
    }
}
