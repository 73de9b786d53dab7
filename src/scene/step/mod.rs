//! Writes a scene as an AP242 assembly, in the forms that the CAx Implementor Forum recommends.

mod brep;

use std::fmt::Display;

use hashbrown::HashMap;

use super::Scene;
use super::tree::{Design, Use, mass};
use crate::run::Shape;
use crate::solid::Mass;
use crate::solid::space::{AXES, Transform};
use crate::step::export::ExportFormat;
use crate::step::export::header::Protocol;
use crate::step::part21::{Argument, Id, Writer};

/// The file so far, and the instances that all of it shares.
#[derive(Default)]
struct Out {
    writer: Writer,
    product_context: Id,
    definition_context: Id,
    /// Of length, plane angle and solid angle.
    units: [Id; 3],
    area_unit: Id,
    volume_unit: Id,
    uncertainty: Id,
    styles: HashMap<[u8; 3], Id>,
    products: Vec<Id>,
    occurrences: usize,
}

/// A product that has been written.
#[derive(Clone, Copy)]
struct Written {
    definition: Id,
    representation: Id,
    origin: Id,
    mass: Mass,
}

pub(super) fn write(scene: &Scene) -> String {
    let (protocol, designs) = (Protocol::of(ExportFormat::Ap242), scene.designs());
    let (mut out, mut written) = (Out::new(&protocol), Vec::new());
    for (design, name) in designs.iter().zip(names(&designs)) {
        let placed = |&Use { name, design, placement }| (name, written[design], placement);
        let mut components: Vec<_> = design.uses.iter().map(placed).collect();
        if components.is_empty() {
            written.push(out.part(&name, &design.shapes));
            continue;
        }
        // Many systems drop the solids of a product that also has components.
        if !design.shapes.is_empty() {
            components.insert(0, ("body", out.part(&format!("{name} body"), &design.shapes), Transform::IDENTITY));
        }
        written.push(out.assembly(&name, &components));
    }
    let products = Argument::references(out.products.drain(..));
    out.add(format_args!("PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,{products})"));
    protocol.finish_as(out.writer, "configured product", scene.nodes[0].product.name(), false)
}

/// The designs of a product that has several are numbered: `panel 1`, `panel 2`.
fn names(designs: &[Design<'_>]) -> Vec<String> {
    let mut counts: HashMap<&str, (usize, usize)> = HashMap::new();
    designs.iter().for_each(|design| counts.entry(design.product).or_default().0 += 1);
    let name = |&Design { product, .. }| {
        let (all, named) = counts.entry(product).or_default();
        *named += 1;
        if *all == 1 { product.into() } else { format!("{product} {named}") }
    };
    designs.iter().map(name).collect()
}

impl Out {
    fn new(protocol: &Protocol) -> Self {
        let (mut out, Protocol { application, name, year, .. }) = (Self::default(), protocol);
        let within = out.add(format_args!("APPLICATION_CONTEXT('{application}')"));
        out.add(format_args!("APPLICATION_PROTOCOL_DEFINITION('international standard','{name}',{year},#{within})"));
        out.product_context = out.add(format_args!("PRODUCT_CONTEXT('',#{within},'mechanical')"));
        out.definition_context =
            out.add(format_args!("PRODUCT_DEFINITION_CONTEXT('part definition',#{within},'design')"));
        let mm = out.add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))");
        let radian = out.add("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))");
        out.units = [mm, radian, out.add("(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())")];
        [out.area_unit, out.volume_unit] = [("AREA", 2), ("VOLUME", 3)].map(|(kind, power)| {
            let element = out.add(format_args!("DERIVED_UNIT_ELEMENT(#{mm},{power}.)"));
            out.add(format_args!("{kind}_UNIT((#{element}))"))
        });
        let accuracy =
            format_args!("UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(1.E-6),#{mm},'distance_accuracy_value',$)");
        out.uncertainty = out.add(accuracy);
        out
    }

    fn add(&mut self, instance: impl Display) -> Id {
        self.writer.add_written(instance)
    }

    /// Each product has a space of its own.
    fn space(&mut self, name: &str) -> Id {
        let (uncertainty, units, name) = (self.uncertainty, Argument::references(self.units), Argument::text(name));
        self.add(format_args!(
            "(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT((#{uncertainty}))\
             GLOBAL_UNIT_ASSIGNED_CONTEXT({units})REPRESENTATION_CONTEXT({name},'3D'))"
        ))
    }

    fn part(&mut self, name: &str, shapes: &[Shape]) -> Written {
        let solids: Vec<_> = shapes.iter().map(|shape| self.solid(name, shape.form)).collect();
        let (space, mass) = (self.space(name), total(shapes.iter().map(|shape| mass(shape.form))));
        let coloured = shapes.iter().zip(&solids).filter_map(|(shape, solid)| {
            let style = self.style(shape.colour?);
            Some(self.add(format_args!("STYLED_ITEM('colour',(#{style}),#{solid})")))
        });
        let coloured: Vec<_> = coloured.collect();
        if !coloured.is_empty() {
            let items = Argument::references(coloured);
            self.add(format_args!("MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION('',{items},#{space})"));
        }
        self.product(name, "ADVANCED_BREP_SHAPE_REPRESENTATION", &solids, space, mass)
    }

    fn assembly(&mut self, name: &str, components: &[(&str, Written, Transform)]) -> Written {
        let frames: Vec<_> = components.iter().map(|(.., at)| self.frame(at.origin, at.axes[2], at.axes[0])).collect();
        let (space, mass) = (self.space(name), total(components.iter().map(|(_, own, at)| own.mass.placed(at))));
        let whole = self.product(name, "SHAPE_REPRESENTATION", &frames, space, mass);
        for ((name, component, _), frame) in components.iter().zip(frames) {
            self.occurrence(name, &whole, component, frame);
        }
        whole
    }

    fn product(&mut self, name: &str, entity: &str, items: &[Id], space: Id, mass: Mass) -> Written {
        let (name, context, stage) = (Argument::text(name), self.product_context, self.definition_context);
        let product = self.add(format_args!("PRODUCT({name},{name},'',(#{context}))"));
        let formation = self.add(format_args!("PRODUCT_DEFINITION_FORMATION('1','',#{product})"));
        let definition = self.add(format_args!("PRODUCT_DEFINITION('design','',#{formation},#{stage})"));
        let shape = self.add(format_args!("PRODUCT_DEFINITION_SHAPE('','',#{definition})"));
        let origin = self.frame([0.0; 3], AXES[2], AXES[0]);
        let items = Argument::references([origin].iter().chain(items).copied());
        let representation = self.add(format_args!("{entity}({name},{items},#{space})"));
        self.add(format_args!("SHAPE_DEFINITION_REPRESENTATION(#{shape},#{representation})"));
        self.products.push(product);
        self.validation_properties(shape, space, mass);
        Written { definition, representation, origin, mass }
    }

    fn validation_properties(&mut self, shape: Id, space: Id, mass: Mass) {
        let centroid = mass.centroid.map(|own| if own.abs() < 1e-13 * mass.area.sqrt() { 0.0 } else { own });
        let measure = |name: &str, kind: &str, number: f64, unit: Id| {
            format!("MEASURE_REPRESENTATION_ITEM('{name} measure',{kind}_MEASURE({}),#{unit})", Argument::Real(number))
        };
        for (name, item) in [
            ("volume", measure("volume", "VOLUME", mass.volume, self.volume_unit)),
            ("surface area", measure("surface area", "AREA", mass.area, self.area_unit)),
            ("centroid", format!("CARTESIAN_POINT('centre point',{})", brep::triple(centroid))),
        ] {
            let item = self.add(item);
            let property =
                self.add(format_args!("PROPERTY_DEFINITION('geometric validation property','{name}',#{shape})"));
            let holder = self.add(format_args!("REPRESENTATION('{name}',(#{item}),#{space})"));
            self.add(format_args!("PROPERTY_DEFINITION_REPRESENTATION(#{property},#{holder})"));
        }
    }

    fn occurrence(&mut self, name: &str, whole: &Written, part: &Written, frame: Id) {
        self.occurrences += 1;
        let (number, name) = (self.occurrences, Argument::text(name));
        let ends = format_args!("#{},#{}", whole.definition, part.definition);
        let usage = self.add(format_args!("NEXT_ASSEMBLY_USAGE_OCCURRENCE('{number}',{name},'',{ends},$)"));
        let shape = self.add(format_args!("PRODUCT_DEFINITION_SHAPE('','',#{usage})"));
        let motion = self.add(format_args!("ITEM_DEFINED_TRANSFORMATION('','',#{},#{frame})", part.origin));
        let relation = self.add(format_args!(
            "(REPRESENTATION_RELATIONSHIP('','',#{},#{})REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#{motion})\
             SHAPE_REPRESENTATION_RELATIONSHIP())",
            part.representation, whole.representation
        ));
        self.add(format_args!("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#{relation},#{shape})"));
    }

    fn style(&mut self, colour: [u8; 3]) -> Id {
        if let Some(&known) = self.styles.get(&colour) {
            return known;
        }
        let [red, green, blue] = colour.map(|channel| Argument::Real(f64::from(channel) / 255.0));
        let rgb = self.add(format_args!("COLOUR_RGB('',{red},{green},{blue})"));
        let paint = self.add(format_args!("FILL_AREA_STYLE_COLOUR('',#{rgb})"));
        let fill = self.add(format_args!("FILL_AREA_STYLE('',(#{paint}))"));
        let area = self.add(format_args!("SURFACE_STYLE_FILL_AREA(#{fill})"));
        let side = self.add(format_args!("SURFACE_SIDE_STYLE('',(#{area}))"));
        let usage = self.add(format_args!("SURFACE_STYLE_USAGE(.BOTH.,#{side})"));
        let style = self.add(format_args!("PRESENTATION_STYLE_ASSIGNMENT((#{usage}))"));
        *self.styles.entry(colour).or_insert(style)
    }
}

fn total(masses: impl Iterator<Item = Mass>) -> Mass {
    masses.fold(Mass::default(), |sum, mass| sum.with(&mass))
}
