//! What each type of measure and each kind of unit measures (ISO 10303-41).

use crate::step::part21::Entity::{self, *};

/// A quantity of the standard, such as length.
#[derive(Debug, PartialEq)]
pub(crate) struct Quantity {
    /// The member of `measure_value`, such as `LENGTH_MEASURE`.
    pub measure: &'static str,
    /// Length, mass, time, current, temperature, amount and luminous intensity.
    pub exponents: [i32; 7],
    /// The kind of named unit, where it has one.
    pub kind: Option<Entity>,
    /// The subtype of `measure_with_unit`, where we tell it apart.
    pub with_unit: Option<Entity>,
}

const fn named(measure: &'static str, exponents: [i32; 7], kind: Entity, with_unit: Entity) -> Quantity {
    Quantity { measure, exponents, kind: Some(kind), with_unit: Some(with_unit) }
}

const fn derived(measure: &'static str, [length, mass, time, current]: [i32; 4]) -> Quantity {
    Quantity { measure, exponents: [length, mass, time, current, 0, 0, 0], kind: None, with_unit: None }
}

#[rustfmt::skip]
pub(crate) const QUANTITIES: &[Quantity] = &[
    named("LENGTH_MEASURE", [1, 0, 0, 0, 0, 0, 0], LENGTH_UNIT, LENGTH_MEASURE_WITH_UNIT),
    named("MASS_MEASURE", [0, 1, 0, 0, 0, 0, 0], MASS_UNIT, MASS_MEASURE_WITH_UNIT),
    named("TIME_MEASURE", [0, 0, 1, 0, 0, 0, 0], TIME_UNIT, TIME_MEASURE_WITH_UNIT),
    named("ELECTRIC_CURRENT_MEASURE", [0, 0, 0, 1, 0, 0, 0], ELECTRIC_CURRENT_UNIT, ELECTRIC_CURRENT_MEASURE_WITH_UNIT),
    named("THERMODYNAMIC_TEMPERATURE_MEASURE", [0, 0, 0, 0, 1, 0, 0], THERMODYNAMIC_TEMPERATURE_UNIT, THERMODYNAMIC_TEMPERATURE_MEASURE_WITH_UNIT),
    named("AMOUNT_OF_SUBSTANCE_MEASURE", [0, 0, 0, 0, 0, 1, 0], AMOUNT_OF_SUBSTANCE_UNIT, AMOUNT_OF_SUBSTANCE_MEASURE_WITH_UNIT),
    named("LUMINOUS_INTENSITY_MEASURE", [0, 0, 0, 0, 0, 0, 1], LUMINOUS_INTENSITY_UNIT, LUMINOUS_INTENSITY_MEASURE_WITH_UNIT),
    named("RATIO_MEASURE", [0; 7], RATIO_UNIT, RATIO_MEASURE_WITH_UNIT),
    named("PLANE_ANGLE_MEASURE", [0; 7], PLANE_ANGLE_UNIT, PLANE_ANGLE_MEASURE_WITH_UNIT),
    named("SOLID_ANGLE_MEASURE", [0; 7], SOLID_ANGLE_UNIT, SOLID_ANGLE_MEASURE_WITH_UNIT),
    Quantity { measure: "LUMINOUS_FLUX_MEASURE", exponents: [0, 0, 0, 0, 0, 0, 1], kind: Some(LUMINOUS_FLUX_UNIT), with_unit: None },
    Quantity { measure: "CELSIUS_TEMPERATURE_MEASURE", exponents: [0, 0, 0, 0, 1, 0, 0], kind: None, with_unit: None },
    Quantity { measure: "ILLUMINANCE_MEASURE", exponents: [-2, 0, 0, 0, 0, 0, 1], kind: None, with_unit: None },
    Quantity { with_unit: Some(AREA_MEASURE_WITH_UNIT), ..derived("AREA_MEASURE", [2, 0, 0, 0]) },
    Quantity { with_unit: Some(VOLUME_MEASURE_WITH_UNIT), ..derived("VOLUME_MEASURE", [3, 0, 0, 0]) },
    derived("VELOCITY_MEASURE", [1, 0, -1, 0]),
    derived("ACCELERATION_MEASURE", [1, 0, -2, 0]),
    derived("FREQUENCY_MEASURE", [0, 0, -1, 0]),
    derived("FORCE_MEASURE", [1, 1, -2, 0]),
    derived("PRESSURE_MEASURE", [-1, 1, -2, 0]),
    derived("ENERGY_MEASURE", [2, 1, -2, 0]),
    derived("POWER_MEASURE", [2, 1, -3, 0]),
    derived("ELECTRIC_CHARGE_MEASURE", [0, 0, 1, 1]),
    derived("ELECTRIC_POTENTIAL_MEASURE", [2, 1, -3, -1]),
    derived("CAPACITANCE_MEASURE", [-2, -1, 4, 2]),
    derived("RESISTANCE_MEASURE", [2, 1, -3, -2]),
    derived("CONDUCTANCE_MEASURE", [-2, -1, 3, 2]),
    derived("MAGNETIC_FLUX_MEASURE", [2, 1, -2, -1]),
    derived("MAGNETIC_FLUX_DENSITY_MEASURE", [0, 1, -2, -1]),
    derived("INDUCTANCE_MEASURE", [2, 1, -2, -2]),
    derived("RADIOACTIVITY_MEASURE", [0, 0, -1, 0]),
    derived("ABSORBED_DOSE_MEASURE", [2, 0, -2, 0]),
    derived("DOSE_EQUIVALENT_MEASURE", [2, 0, -2, 0]),
];

impl Quantity {
    /// `None` for the types that accept any unit, such as `COUNT_MEASURE`.
    pub fn of_measure(measure: &str) -> Option<&'static Self> {
        let base = ["POSITIVE_", "NON_NEGATIVE_"].iter().find_map(|prefix| measure.strip_prefix(prefix));
        QUANTITIES.iter().find(|quantity| quantity.measure == base.unwrap_or(measure))
    }

    /// As in "plane angle".
    pub fn name(&self) -> String {
        self.measure.trim_end_matches("_MEASURE").replace('_', " ").to_lowercase()
    }
}
