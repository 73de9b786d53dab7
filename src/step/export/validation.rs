//! Writes outputs as the geometric validation properties of ISO/TS 10303-1039.

use super::configure::Outcome;
use super::instances::{Instances, text};
use crate::catalog::{Product, Role};
use crate::error::{Error, ErrorKind, Result};
use crate::step::assembly::Figures;
use crate::step::model::Geometric;
use crate::step::part21::Argument::{self, Reference, Unset};
use crate::step::part21::Entity::*;
use crate::step::part21::Id;
use crate::value::{Cell, Type};

/// The output `name` in the unit of `kind`, if the product has one.
fn figure(product: &Product, values: &[Outcome], (name, kind): (&str, Geometric)) -> Result<Option<f64>> {
    let mut members = product.member_positions().iter().zip(product.members());
    let Some((&at, output)) = members.find(|(_, own)| own.role == Role::Output && own.name == name) else {
        return Ok(None);
    };
    let (unit, place) = (Figures::unit(kind), format!("`{name}` of `{}`", product.name()));
    let Some(conversion) = output.ty().unit().and_then(|own| own.conversion_to(&unit)) else {
        let wanted = unit.dimension().name().unwrap_or_default();
        let message =
            format!("{place} must be {wanted} to be a validation property, but is {}", output.ty().describe());
        return Err(Error::new(ErrorKind::Usage, message));
    };
    let number = values[at as usize].as_ref().ok().and_then(|value| value.cell().number());
    let number = number.map(|number| conversion.apply_to_given(number)).filter(|number| number.is_finite());
    let missing = || Error::new(ErrorKind::Usage, format!("{place} has no value to write as a validation property"));
    number.map(Some).ok_or_else(|| missing().with_help("give the inputs that it needs, as in `width=800`"))
}

/// Gives whether the product has any. `definition` is its `product_definition`.
pub(super) fn write(file: &mut Instances, product: &Product, values: &[Outcome], definition: Id) -> Result<bool> {
    let [volume, area, x, y, z] = Figures::COLUMNS.map(|column| figure(product, values, column));
    let (volume, area, centroid) = (volume?, area?, [x?, y?, z?].into_iter().flatten().collect::<Vec<_>>());
    if matches!(centroid.len(), 1 | 2) {
        let message = format!("`{}` needs all of `centroid_x`, `centroid_y` and `centroid_z`", product.name());
        return Err(Error::new(ErrorKind::Usage, message));
    }
    let Instances { writer: out, units, .. } = file;
    let mut items = Vec::new();
    for (name, kind, number) in [("volume", Geometric::Volume, volume), ("surface area", Geometric::Area, area)] {
        let Some(number) = number else { continue };
        let [value, unit] = units.measure(out, Cell::Real(number), &Type::Quantity(Figures::unit(kind)));
        items.push((
            name,
            out.add(MEASURE_REPRESENTATION_ITEM, &[Argument::text(format!("{name} measure")), value, unit]),
        ));
    }
    if !centroid.is_empty() {
        let coordinates = Argument::List(centroid.into_iter().map(Argument::Real).collect());
        items.push(("centroid", out.add(CARTESIAN_POINT, &[text("centre point"), coordinates])));
    }
    if items.is_empty() {
        return Ok(false);
    }
    let (length, _) = units.unit(out, &Figures::unit(Geometric::Centroid));
    let angle = units.radian(out);
    let context = out.add_complex(&[
        (GEOMETRIC_REPRESENTATION_CONTEXT, &[Argument::Integer(3)]),
        (GLOBAL_UNIT_ASSIGNED_CONTEXT, &[Argument::references([length, angle])]),
        (REPRESENTATION_CONTEXT, &[text(""), text("3D")]),
    ]);
    let shape = out.add(PRODUCT_DEFINITION_SHAPE, &[text(""), Unset, Reference(definition)]);
    for (name, item) in items {
        let property =
            out.add(PROPERTY_DEFINITION, &[text("geometric validation property"), text(name), Reference(shape)]);
        let holder = out.add(REPRESENTATION, &[text(name), Argument::references([item]), Reference(context)]);
        out.add(PROPERTY_DEFINITION_REPRESENTATION, &[Reference(property), Reference(holder)]);
    }
    Ok(true)
}
