//! Finds the assembly of each class, and all that lies within it.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::{HashMap, HashSet};

use super::Reader;
use super::classes::Class;
use super::conditions::Conditions;
use super::usages::{self, Usage};
use crate::error::{Error, ErrorKind, Result};
use crate::step::notes::Note;
use crate::step::order::dependencies_first;
use crate::step::part21::Id;

/// The usages and properties of assemblies, counted once for each class that has them, and conditional usages once
/// more for each assembly above them.
const MOST_STEPS: usize = 1_000_000;

/// Usages are positions in `usages`.
#[derive(Default)]
pub(super) struct Structure {
    /// A component that stands for a class is that class here.
    pub usages: Vec<Usage>,
    pub components: BTreeSet<usize>,
    within: HashMap<usize, Vec<usize>>,
    /// For an assembly that is no class: the conditional usages at any depth. It has a flag for each.
    switches: HashMap<usize, BTreeSet<usize>>,
    /// By class and usage: the conditions, of which one must hold.
    conditions: HashMap<(usize, usize), Vec<usize>>,
    steps: usize,
}

impl Structure {
    /// Also gives the properties that it has taken.
    pub fn read(
        reader: &mut Reader<'_>,
        classes: &mut [Class],
        conditions: &mut Conditions,
        notes: &[Note],
    ) -> Result<(Self, HashSet<Id>)> {
        let (mut structure, mut taken) = (Self::default(), HashSet::new());
        let by_definition = usages::read(reader, &mut taken)?;
        let mut roots = structure.find_assemblies(reader, classes, &by_definition)?;
        let noted: HashSet<_> = notes.iter().filter_map(|note| note.product).collect();
        for &definition in by_definition.keys() {
            roots.extend(product_of(reader, definition)?.filter(|own| noted.contains(own)).map(|_| definition));
        }
        structure.share_properties(reader, classes)?;
        structure.gather(reader, classes, roots, by_definition)?;
        for (at, class) in classes.iter().enumerate() {
            structure.read_conditions(reader, at, class, conditions)?;
        }
        Ok((structure, taken))
    }

    /// The usages that are parts of `product`.
    pub fn own<'s>(&'s self, product: usize, class: Option<&'s Class>) -> impl Iterator<Item = usize> + 's {
        let others = class.into_iter().flat_map(|class| &class.assemblies).copied().filter(move |&own| own != product);
        others.chain([product]).flat_map(|own| self.within.get(&own)).flatten().copied()
    }

    pub fn switches(&self, product: usize) -> impl Iterator<Item = usize> {
        self.switches.get(&product).into_iter().flatten().copied()
    }

    pub fn all_switches(&self) -> BTreeSet<usize> {
        self.switches.values().flatten().copied().collect()
    }

    /// Empty if the class never uses it.
    pub fn conditions(&self, class: usize, usage: usize) -> &[usize] {
        self.conditions.get(&(class, usage)).map_or(&[], Vec::as_slice)
    }

    pub fn conditions_for<'s>(&'s self, at: usize, class: &'s Class) -> impl Iterator<Item = usize> + 's {
        self.decided_by(class).flat_map(move |usage| self.conditions(at, usage)).copied()
    }

    fn decided_by<'s>(&'s self, class: &'s Class) -> impl Iterator<Item = usize> + 's {
        self.own(class.product, Some(class)).flat_map(|at| self.switches(self.usages[at].component).chain([at]))
    }

    fn spend(&mut self, reader: &Reader<'_>, id: Id, steps: usize) -> Result<()> {
        self.steps += steps;
        let message =
            format!("this goes past the limit of {MOST_STEPS} components and properties in all classes and assemblies");
        let too_many = || Error::new(ErrorKind::Limit, reader.file.exchange.locate(id, message));
        (self.steps <= MOST_STEPS).then_some(()).ok_or_else(too_many)
    }

    /// A class has the assembly that is designed for it, or else that of its id, or else those at the top of its
    /// conditional parts. The file's only class has the file's only assembly. Gives their definitions.
    fn find_assemblies(
        &mut self,
        reader: &mut Reader<'_>,
        classes: &mut [Class],
        usages: &BTreeMap<Id, Vec<Usage>>,
    ) -> Result<Vec<Id>> {
        let (products, mut all) = (&reader.file.model.products, Vec::new());
        let (mut parents, mut conditional) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
        let (mut definitions, mut by_id) = (HashMap::<_, Vec<_>>::new(), HashMap::new());
        for (&assembly, own) in usages {
            for usage in own {
                parents.entry(usage.definition).or_default().push(assembly);
                usage.conditions.iter().for_each(|own| conditional.entry(own.class).or_default().push(assembly));
            }
            let Some(product) = product_of(reader, assembly)? else { continue };
            definitions.entry(product).or_default().push(assembly);
            by_id.entry(products.list[product].id.as_str()).or_insert(product);
        }
        let tops: Vec<_> = usages.keys().copied().filter(|id| !parents.contains_key(id)).collect();
        let is_alone = classes.len() == 1 && tops.len() == 1;
        for class in classes {
            let mut roots = Vec::new();
            for &design in products.designs_of(class.id) {
                let product = product_of(reader, design)?;
                class.assemblies.extend(product);
                match usages.contains_key(&design) {
                    true => roots.push(design),
                    false => roots.extend(product.and_then(|own| definitions.get(&own)).into_iter().flatten()),
                }
            }
            if class.assemblies.is_empty() {
                roots.extend(
                    by_id.get(products.list[class.product].id.as_str()).into_iter().flat_map(|own| &definitions[own]),
                );
            }
            if class.assemblies.is_empty() && roots.is_empty() {
                let above = |id| Ok(parents.get(&id).cloned().unwrap_or_default());
                let starts = conditional.remove(&class.id).unwrap_or_default();
                roots = dependencies_first(&reader.file.exchange, starts, above, "assembly")?;
                self.spend(reader, class.id, roots.iter().flat_map(|id| parents.get(id)).map(Vec::len).sum())?;
                roots.retain(|id| !parents.contains_key(id));
                roots.extend(tops.first().filter(|_| is_alone));
            }
            for &root in &roots {
                class.assemblies.extend(product_of(reader, root)?);
            }
            class.assemblies.sort_unstable();
            class.assemblies.dedup();
            self.spend(reader, class.id, roots.len())?;
            all.extend(roots);
        }
        Ok(all)
    }

    /// A class takes the properties of its assembly. If it has none of its own, it goes by the name of that.
    fn share_properties(&mut self, reader: &Reader<'_>, classes: &mut [Class]) -> Result<()> {
        let (mut properties, mut shares) = (HashMap::<_, usize>::new(), HashMap::<_, usize>::new());
        let owners = reader.file.model.properties.iter().filter_map(|own| own.owner.product);
        owners.for_each(|owner| *properties.entry(owner).or_default() += 1);
        classes.iter().flat_map(|class| &class.assemblies).for_each(|&own| *shares.entry(own).or_default() += 1);
        for class in classes {
            let shared = class.assemblies.iter().filter(|own| shares[*own] > 1).filter_map(|own| properties.get(own));
            self.spend(reader, class.id, shared.sum())?;
            if let [assembly] = class.assemblies[..]
                && properties.contains_key(&assembly)
                && !properties.contains_key(&class.product)
                && shares[&assembly] == 1
            {
                class.product = assembly;
            }
        }
        Ok(())
    }

    fn gather(
        &mut self,
        reader: &mut Reader<'_>,
        classes: &[Class],
        roots: Vec<Id>,
        mut usages: BTreeMap<Id, Vec<Usage>>,
    ) -> Result<()> {
        let pairs = classes.iter().rev().flat_map(|class| class.assemblies.iter().map(|&own| (own, class.product)));
        let class_for: HashMap<_, _> = pairs.collect();
        let components = |id| Ok(usages.get(&id).into_iter().flatten().map(|usage| usage.definition).collect());
        for definition in dependencies_first(&reader.file.exchange, roots, components, "assembly")? {
            let Some(product) = product_of(reader, definition)? else { continue };
            let Some(own) = usages.remove(&definition) else { continue };
            if self.within.contains_key(&product) {
                reader.warn(definition, "this product has another definition with components, which is used instead");
                continue;
            }
            let (mut within, mut switches) = (Vec::new(), BTreeSet::new());
            for mut usage in own {
                usage.component = class_for.get(&usage.component).copied().unwrap_or(usage.component);
                usage.doubts.iter().for_each(|doubt| reader.warn(usage.id, format_args!("of this component, {doubt}")));
                self.spend(reader, usage.id, self.switches.get(&usage.component).map_or(0, BTreeSet::len))?;
                switches.extend(
                    self.switches(usage.component).chain((!usage.conditions.is_empty()).then_some(self.usages.len())),
                );
                reader.read.insert(usage.id);
                self.components.insert(usage.component);
                within.push(self.usages.len());
                self.usages.push(usage);
            }
            self.within.insert(product, within);
            if !class_for.contains_key(&product) {
                self.switches.insert(product, switches);
            }
        }
        Ok(())
    }

    fn read_conditions(
        &mut self,
        reader: &mut Reader<'_>,
        at: usize,
        class: &Class,
        conditions: &mut Conditions,
    ) -> Result<()> {
        let mut decided: Vec<_> = self.decided_by(class).collect();
        self.spend(reader, class.id, decided.len())?;
        decided.sort_unstable();
        decided.dedup();
        for usage in decided {
            for own in self.usages[usage].conditions.iter().filter(|own| own.class == class.id) {
                let Some(feature) = reader.file.exchange.find(own.feature) else { continue };
                self.conditions.entry((at, usage)).or_default().push(conditions.add(reader, feature)?);
                reader.read.extend([own.assignment, own.association]);
            }
        }
        Ok(())
    }
}

fn product_of(reader: &Reader<'_>, id: Id) -> Result<Option<usize>> {
    reader.file.exchange.find(id).map_or(Ok(None), |instance| reader.product_of(instance))
}
