//! Small STEP files, written in a few lines of a test.

use parametra::step::StepFile;
use serde_json::Value as Json;

/// A whole file. `data` starts on line 6.
pub fn wrap(data: &str) -> String {
    format!("ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('ANY'));\nENDSEC;\nDATA;\n{data}\nENDSEC;\nEND-ISO-10303-21;\n")
}

pub fn read(text: impl Into<Vec<u8>>) -> StepFile {
    StepFile::from_bytes("a.stp", text, None).unwrap()
}

/// Why the file cannot be read.
pub fn refusal(text: impl Into<Vec<u8>>) -> String {
    StepFile::from_bytes("a.stp", text, None).unwrap_err().diagnostics()[0].message().into()
}

pub fn json(file: &StepFile) -> Json {
    serde_json::from_str(&file.inspect().to_json()).unwrap()
}

/// The member of the list `key` that has this instance number.
pub fn entry<'a>(inspection: &'a Json, key: &str, id: u64) -> &'a Json {
    inspection[key].as_array().unwrap().iter().find(|member| member["id"] == id).unwrap_or_else(|| panic!("no #{id}"))
}

#[track_caller]
pub fn assert_near(found: f64, wanted: f64) {
    assert!((found - wanted).abs() <= 1e-9 * wanted.abs().max(1e-3), "{found} is not {wanted}");
}

/// A product of a [`Builder`], by its instance numbers.
#[derive(Clone, Copy)]
pub struct Part {
    pub definition: u64,
    pub shape: u64,
    pub representation: u64,
    pub origin: u64,
    pub space: Space,
}

/// A coordinate space with its units.
#[derive(Clone, Copy)]
pub struct Space {
    pub context: u64,
    pub area: u64,
    pub volume: u64,
}

/// Builds an assembly instance by instance.
#[derive(Default)]
pub struct Builder {
    lines: Vec<String>,
}

impl Builder {
    pub fn add(&mut self, instance: impl std::fmt::Display) -> u64 {
        let id = self.lines.len() as u64 + 1;
        self.lines.push(format!("#{id}={instance};"));
        id
    }

    pub fn text(&self) -> String {
        wrap(&self.lines.join("\n"))
    }

    pub fn file(&self) -> StepFile {
        read(self.text())
    }

    /// A space whose unit of length is this many millimetres.
    pub fn space(&mut self, millimetres: f64) -> Space {
        let mm = self.add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))");
        let factor = self.add(format!("LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE({millimetres:?}),#{mm})"));
        let unit = self.add(format!("(CONVERSION_BASED_UNIT('own',#{factor})LENGTH_UNIT()NAMED_UNIT(*))"));
        let [area, volume] = [2, 3].map(|power| self.derived(&[(unit, power)]));
        let parts = format!("GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#{unit}))");
        Space { context: self.add(format!("({parts}REPRESENTATION_CONTEXT('',''))")), area, volume }
    }

    pub fn derived(&mut self, powers: &[(u64, i32)]) -> u64 {
        let element = |&(unit, power)| format!("#{}", self.add(format!("DERIVED_UNIT_ELEMENT(#{unit},{power}.)")));
        let elements: Vec<_> = powers.iter().map(element).collect();
        self.add(format!("DERIVED_UNIT(({}))", elements.join(",")))
    }

    pub fn triple(&mut self, entity: &str, name: &str, [x, y, z]: [f64; 3]) -> u64 {
        self.add(format!("{entity}('{name}',({x:?},{y:?},{z:?}))"))
    }

    pub fn frame(&mut self, origin: [f64; 3], z: [f64; 3], x: [f64; 3]) -> u64 {
        let origin = self.triple("CARTESIAN_POINT", "", origin);
        let [z, x] = [z, x].map(|direction| self.triple("DIRECTION", "", direction));
        self.add(format!("AXIS2_PLACEMENT_3D('',#{origin},#{z},#{x})"))
    }

    pub fn shift(&mut self, origin: [f64; 3]) -> u64 {
        self.frame(origin, [0.0, 0.0, 1.0], [1.0, 0.0, 0.0])
    }

    pub fn part(&mut self, name: &str, space: Space) -> Part {
        let product = self.add(format!("PRODUCT('{name}','',$,())"));
        let formation = self.add(format!("PRODUCT_DEFINITION_FORMATION('',$,#{product})"));
        let definition = self.add(format!("PRODUCT_DEFINITION('',$,#{formation},$)"));
        let shape = self.add(format!("PRODUCT_DEFINITION_SHAPE('',$,#{definition})"));
        let origin = self.shift([0.0; 3]);
        let representation = self.add(format!("ADVANCED_BREP_SHAPE_REPRESENTATION('',(#{origin}),#{})", space.context));
        self.add(format!("SHAPE_DEFINITION_REPRESENTATION(#{shape},#{representation})"));
        Part { definition, shape, representation, origin, space }
    }

    pub fn property(&mut self, name: &str, subject: u64, items: &[u64], space: Space) {
        let items: Vec<_> = items.iter().map(|item| format!("#{item}")).collect();
        let property = self.add(format!("PROPERTY_DEFINITION('{name}',$,#{subject})"));
        let representation = self.add(format!("REPRESENTATION('',({}),#{})", items.join(","), space.context));
        self.add(format!("PROPERTY_DEFINITION_REPRESENTATION(#{property},#{representation})"));
    }

    /// States validation properties about `subject`, in the units of `space`.
    pub fn state(&mut self, subject: u64, space: Space, volume: Option<f64>, area: Option<f64>, at: Option<[f64; 3]>) {
        let mut items = Vec::new();
        for (value, name, ty, unit) in
            [(volume, "volume", "VOLUME", space.volume), (area, "surface area", "AREA", space.area)]
        {
            let measure =
                |value| format!("MEASURE_REPRESENTATION_ITEM('{name} measure',{ty}_MEASURE({value:?}),#{unit})");
            items.extend(value.map(|value| self.add(measure(value))));
        }
        items.extend(at.map(|at| self.triple("CARTESIAN_POINT", "centre point", at)));
        self.property("geometric validation property", subject, &items, space);
    }

    pub fn solid(&mut self, name: &str, space: Space, volume: f64, area: f64, centroid: [f64; 3]) -> Part {
        let part = self.part(name, space);
        self.state(part.shape, space, Some(volume), Some(area), Some(centroid));
        part
    }

    /// In g/cm^3.
    pub fn density(&mut self, part: Part, density: f64) {
        let (gram, cm) = (self.add("SI_UNIT(*,$,.GRAM.)"), self.add("SI_UNIT(*,.CENTI.,.METRE.)"));
        let unit = self.derived(&[(gram, 1), (cm, -3)]);
        let item =
            self.add(format!("MEASURE_REPRESENTATION_ITEM('density measure',RATIO_MEASURE({density:?}),#{unit})"));
        self.property("material property", part.definition, &[item], part.space);
    }

    /// Adds an occurrence without a placement, and gives its shape.
    pub fn hold(&mut self, parent: Part, child: Part) -> u64 {
        let ends = format!("#{},#{}", parent.definition, child.definition);
        let usage = self.add(format!("NEXT_ASSEMBLY_USAGE_OCCURRENCE('','',$,{ends},$)"));
        self.add(format!("PRODUCT_DEFINITION_SHAPE('',$,#{usage})"))
    }

    pub fn relate(&mut self, occurrence: u64, [first, second]: [Part; 2], operator: u64) {
        let ends = format!("REPRESENTATION_RELATIONSHIP('',$,#{},#{})", first.representation, second.representation);
        let relation = self.add(format!("({ends}REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#{operator}))"));
        self.add(format!("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#{relation},#{occurrence})"));
    }

    /// Adds an occurrence that puts the child's origin at `frame`, and gives its shape.
    pub fn place(&mut self, parent: Part, child: Part, frame: u64) -> u64 {
        let occurrence = self.hold(parent, child);
        let operator = self.add(format!("ITEM_DEFINED_TRANSFORMATION('',$,#{},#{frame})", child.origin));
        self.relate(occurrence, [child, parent], operator);
        occurrence
    }
}
