//! The fixed texts of option logic, which its reader and its writer share.

/// The roles of group assignments.
pub(super) const MEMBER: &str = "specification category member";
pub(super) const MANDATORY: &str = "mandatory category usage";
pub(super) const OPTIONAL: &str = "optional category usage";

/// The names of associations.
pub(super) const OPTION: &str = "option";
pub(super) const STANDARD: &str = "replaceable standard";
pub(super) const FIXED_STANDARD: &str = "non replaceable standard";
pub(super) const IDENTIFICATION: &str = "identification";
pub(super) const VALIDITY: &str = "validity";
pub(super) const PART_USAGE: &str = "part usage";
pub(super) const DESIGN_CASE: &str = "design case";

/// The names of operators.
pub(super) const NOT: &str = "not";
pub(super) const AND: &str = "and";
pub(super) const OR: &str = "or";
pub(super) const ONE_OF: &str = "oneof";
pub(super) const IMPLICATION: &str = "implication";

/// The role of an effectivity assignment that says when a part is used.
pub(super) const USAGE: &str = "usage";
/// The relationship from a part to its occurrence.
pub(super) const DEFINITION_USAGE: &str = "definition usage";
pub(super) const OCCURRENCE_QUANTITY: &str = "occurrence quantity";

/// Our own: the description of a usage's property that gives an input of the component its value.
pub(super) const ARGUMENT: &str = "argument";

/// Our own: the id of a condition that follows from the statement of this input.
pub(super) fn condition_of_input(name: &str) -> String {
    format!("input {name}")
}
