//! Settles which way faces look, where the flags of a file contradict its geometry.

use super::face::Measured;
use super::space::dot;
use super::{Arc, Budget, Reason};

/// Normals are taken as parallel if their product is beyond this.
const TANGENT: f64 = 0.99;

pub(super) const EITHER_SIDE: Reason = "this face is turned the wrong way, and may lie on either side of its loops";

/// For each edge, the faces that use it, and whether they run along it.
pub(super) fn uses(faces: &[Measured], edges: usize) -> Vec<smallvec::SmallVec<[(usize, bool); 2]>> {
    let mut uses = vec![smallvec::SmallVec::new(); edges];
    for (position, face) in faces.iter().enumerate() {
        face.loops.iter().flatten().for_each(|side| uses[side.edge].push((position, side.is_forward)));
    }
    uses
}

/// For each face 1, or -1 if it must be turned over for neighbours to run along their edge in opposite directions.
/// In each connected set of faces, most of the area stays as it is.
pub(super) fn signs(faces: &[Measured], edges: usize) -> Vec<f64> {
    let (uses, mut signs) = (uses(faces, edges), vec![0.0; faces.len()]);
    for start in 0..faces.len() {
        if signs[start] != 0.0 {
            continue;
        }
        signs[start] = 1.0;
        let (mut connected, mut next) = (vec![start], 0);
        while let Some(&face) = connected.get(next) {
            next += 1;
            for side in faces[face].loops.iter().flatten() {
                let [a, b] = uses[side.edge][..] else { continue };
                let other = if a.0 == face { b.0 } else { a.0 };
                if signs[other] == 0.0 {
                    signs[other] = if a.1 == b.1 { -signs[face] } else { signs[face] };
                    connected.push(other);
                }
            }
        }
        if connected.iter().map(|&face| signs[face] * faces[face].sums.area.abs()).sum::<f64>() < 0.0 {
            connected.iter().for_each(|&face| signs[face] = -signs[face]);
        }
    }
    signs
}

/// A wrong `same_sense` on a sphere or a torus selects all that the face is not, and the shell still closes. But a
/// fillet that is taken so folds back on its neighbours, as no real face does.
pub(super) fn unfold(faces: &mut [Measured], signs: &[f64], edges: &[Arc], budget: &Budget) {
    let suspects: Vec<_> = (0..faces.len()).filter(|&at| faces[at].doubtful_share().is_some_and(|s| s > 0.5)).collect();
    if suspects.is_empty() {
        return;
    }
    let uses = uses(faces, edges.len());
    let mut is_settled = vec![true; faces.len()];
    suspects.iter().for_each(|&face| is_settled[face] = false);
    for face in suspects {
        let agreement = |edge: usize| {
            let &(other, _) = uses[edge].iter().find(|user| is_settled[user.0])?;
            let point = edges[edge].point(0.5);
            let product = dot(faces[face].normal_near(point, budget)?, faces[other].normal_near(point, budget)?);
            Some(product * signs[face] * signs[other])
        };
        let products: Vec<_> = faces[face].loops.iter().flatten().filter_map(|side| agreement(side.edge)).collect();
        if products.iter().any(|&product| product < -TANGENT) && products.iter().all(|&product| product < TANGENT) {
            faces[face].take_other_side();
        }
    }
}

/// In a shell that is inside out, a face whose other side would make it a proper solid of another volume.
pub(super) fn inverting(faces: &[Measured], signs: &[f64], volume: f64) -> Option<usize> {
    let would_right = |(face, sign): (&Measured, &f64)| {
        let other = face.curved.as_ref().and_then(|curved| curved.other_side);
        let gain = other.map_or(0.0, |other| sign * (other.volume() - face.sums.volume()));
        volume < 0.0 && volume + gain > 0.0
    };
    faces.iter().zip(signs).position(would_right)
}

/// Where loops had to be turned, `same_sense` no longer tells the two sides of a closed surface apart. Only a clearly
/// smaller side is then believed.
pub(super) fn settle_side(face: &mut Measured) -> Result<(), Reason> {
    match face.doubtful_share() {
        Some(share) if share > 0.7 => face.take_other_side(),
        Some(share) if share > 0.3 => return Err(EITHER_SIDE),
        _ => {}
    }
    Ok(())
}
