//! Orders instances that depend on one another, without recursion.

use hashbrown::HashMap;

use super::part21::{Exchange, Id};
use crate::error::{Error, ErrorKind, Result};

/// How many instances of a cycle a message names.
const CYCLE_SHOWN: usize = 10;

/// `starts` and all that they reach, each once and after its dependencies. `noun` says what they are, should there
/// be a cycle. `dependencies` is called once for each.
pub(crate) fn dependencies_first(
    file: &Exchange,
    starts: impl IntoIterator<Item = Id>,
    mut dependencies: impl FnMut(Id) -> Result<Vec<Id>>,
    noun: &str,
) -> Result<Vec<Id>> {
    let (mut order, mut is_done) = (Vec::new(), HashMap::new());
    let mut path: Vec<(Id, std::vec::IntoIter<Id>)> = Vec::new();
    let mut starts = starts.into_iter();
    loop {
        let next = match path.last_mut() {
            Some((_, waiting)) => waiting.next(),
            None => starts.next(),
        };
        match next.map(|id| (id, is_done.get(&id))) {
            Some((id, None)) => {
                is_done.insert(id, false);
                path.push((id, dependencies(id)?.into_iter()));
            }
            Some((id, Some(false))) => {
                let cycle = path.iter().map(|step| step.0).skip_while(|&step| step != id);
                let mut steps: Vec<_> = cycle.take(CYCLE_SHOWN + 1).map(|step| format!("#{step}")).collect();
                if let Some(last) = steps.get_mut(CYCLE_SHOWN) {
                    *last = "…".into();
                }
                let message = format!("this {noun} is part of a cycle: {} → #{id}", steps.join(" → "));
                return Err(Error::new(ErrorKind::Data, file.locate(id, message)));
            }
            Some((_, Some(true))) => {}
            None => {
                let Some((id, _)) = path.pop() else { return Ok(order) };
                is_done.insert(id, true);
                order.push(id);
            }
        }
    }
}
