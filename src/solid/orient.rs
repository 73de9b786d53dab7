//! Settles which way faces look, where the flags of a file contradict its geometry.

use super::face::Measured;
use super::space::dot;
use super::{Arc, Budget};

/// Normals are taken as parallel if their product is beyond this.
const TANGENT: f64 = 0.99;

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

/// A wrong flag on a sphere or a torus selects all that the face is not, and the shell still closes. But a fillet that is
/// taken so folds back on its neighbours, as no real face does. Where flags are known to be wrong and no neighbour is
/// tangent, nothing tells the two sides apart, and this fails with the position of the face.
pub(super) fn unfold(faces: &mut [Measured], signs: &[f64], edges: &[Arc], budget: &Budget) -> Result<(), usize> {
    if faces.iter().all(|face| face.doubtful_share().is_none()) {
        return Ok(());
    }
    let uses = uses(faces, edges.len());
    let is_contested = |at: usize| {
        let mut neighbours = faces[at].loops.iter().flatten().flat_map(|side| &uses[side.edge]);
        faces[at].was_mended || neighbours.any(|&(other, _)| signs[other] != signs[at])
    };
    let suspect = |at: usize| {
        let (share, is_contested) = (faces[at].doubtful_share()?, is_contested(at));
        (is_contested || share > 0.5).then_some((at, is_contested))
    };
    let suspects: Vec<_> = (0..faces.len()).filter_map(suspect).collect();
    let mut is_settled = vec![true; faces.len()];
    suspects.iter().for_each(|&(face, _)| is_settled[face] = false);
    for (face, is_contested) in suspects {
        let agreement = |edge: usize| {
            let &(other, _) = uses[edge].iter().find(|user| is_settled[user.0])?;
            let point = edges[edge].point(0.5);
            let product = dot(faces[face].normal_near(point, budget)?, faces[other].normal_near(point, budget)?);
            Some(product * signs[face] * signs[other])
        };
        let products: Vec<_> = faces[face].loops.iter().flatten().filter_map(|side| agreement(side.edge)).collect();
        match [-1.0, 1.0].map(|way| products.iter().any(|product| way * product > TANGENT)) {
            [true, false] => faces[face].take_other_side(),
            [false, true] => {}
            _ if is_contested => return Err(face),
            _ => {}
        }
    }
    Ok(())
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
