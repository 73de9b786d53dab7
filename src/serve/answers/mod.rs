//! What can be asked of a product. This one table makes the routes, their description and the page's features.

mod budget;
mod commands;
mod configure;
mod explain;
mod parts;
mod plot;
mod settle;

use parametra::SceneFormat;
use parametra::table::Format;

pub use self::budget::Budget;
use super::offer::Offer;
use super::question::Question;
use super::reply::{Answer, JSON, Refusal};

pub struct Action {
    /// The last part of its path.
    pub name: &'static str,
    pub summary: &'static str,
    /// Those that its body may have besides `values`.
    pub keys: &'static [&'static str],
    pub media_type: &'static str,
    /// Whether it takes so little time that handing it to another thread would cost more.
    pub is_quick: bool,
    reveals: Reveals,
    pub answer: fn(&Offer, &Question, &Budget) -> Answer,
}

/// The most that an answer can give away.
#[derive(Clone, Copy, PartialEq)]
enum Reveals {
    /// Inputs, and the outputs that are shown.
    Results,
    Shapes,
    Formulas,
    Parts,
    /// Shapes with the names of their parts.
    Model,
}

const fn action(
    name: &'static str,
    reveals: Reveals,
    keys: &'static [&'static str],
    answer: fn(&Offer, &Question, &Budget) -> Answer,
    summary: &'static str,
) -> Action {
    Action { name, summary, keys, media_type: JSON, is_quick: false, reveals, answer }
}

const TALLY: &[&str] = &["only", "of", "total", "by"];
const CSV: &str = "text/csv; charset=utf-8";
const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
const STEP: &str = "model/step";
const GLB: &str = "model/gltf-binary";

#[rustfmt::skip]
pub static ACTIONS: [Action; 14] = {
    use Reveals::{Formulas, Model, Parts, Results, Shapes};
    [
        Action { is_quick: true, ..action("eval", Results, &["only"], commands::eval, "The outputs of one configuration") },
        action("options", Results, &["only", "where"], commands::options, "What can still be chosen, and in how many ways"),
        action("best", Results, &["only", "where", "lowest", "highest"], commands::best,
            "The variant with the lowest or the highest value of an output"),
        action("parts", Parts, TALLY, commands::parts, "The parts of one configuration, a cut list, or totals"),
        action("configure", Results, &["changed"], configure::configure,
            "The variant nearest to the defaults that keeps these choices, or what is in their way"),
        action("possible", Results, &[], configure::possible,
            "As options, but a value is also possible if the choices in its way would no longer apply"),
        action("plot", Results, &["output", "over"], plot::plot, "One output over the values of one input"),
        action("explain", Formulas, &["output"], explain::explain, "How an output came about"),
        action("pieces", Parts, &[], parts::pieces, "A cut list for each kind of part, in the catalog's notation"),
        action("shapes", Shapes, &[], parts::shapes, "The solids of one configuration"),
        Action { media_type: CSV, ..action("parts.csv", Parts, TALLY,
            |offer, question, _| parts::table(offer, question, Format::Csv, CSV), "As parts, in CSV") },
        Action { media_type: XLSX, ..action("parts.xlsx", Parts, TALLY,
            |offer, question, _| parts::table(offer, question, Format::Xlsx, XLSX), "As parts, in a workbook") },
        Action { media_type: STEP, ..action("model.step", Model, &[],
            |offer, question, _| parts::model(offer, question, SceneFormat::Step, "step", STEP), "The model as STEP") },
        Action { media_type: GLB, ..action("model.glb", Model, &[],
            |offer, question, _| parts::model(offer, question, SceneFormat::Glb, "glb", GLB), "The model as binary glTF") },
    ]
};

impl Action {
    fn is_allowed(&self, offer: &Offer) -> bool {
        offer.secrecy.is_open()
            || self.reveals == Reveals::Results
            || self.reveals == Reveals::Shapes && offer.shows_model
    }

    /// Whether it is allowed, and has something to give for this product.
    pub fn suits(&self, offer: &Offer) -> bool {
        let has_answer = match self.reveals {
            Reveals::Parts => self.name == "parts" || !offer.product().part_products().is_empty(),
            Reveals::Shapes | Reveals::Model => offer.shows_model,
            Reveals::Results | Reveals::Formulas => true,
        };
        has_answer && self.is_allowed(offer) && (self.media_type != XLSX || cfg!(feature = "excel"))
    }

    pub fn read(&self, offer: &Offer, body: &[u8]) -> Answer<Question> {
        if !self.is_allowed(offer) {
            return Err(Refusal::bad("this server shows only some outputs, and not this"));
        }
        let question = Question::read(body, offer.product(), self.keys)?;
        // A form shows what is wrong beside the field.
        match question.misfits.first().filter(|_| self.name != "configure") {
            Some((.., reason)) => Err(Refusal::bad(reason)),
            None => Ok(question),
        }
    }
}
