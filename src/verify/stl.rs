//! Reads the triangles of an STL file, ASCII or binary.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use crate::error::{Error, ErrorKind, Result, clip};

pub(super) type Triangle = [[f32; 3]; 3];

const FILE_BYTES: u64 = 2 << 30;
const HEADER_BYTES: usize = 84;
const TRIANGLE_BYTES: u64 = 50;

pub(super) fn read(path: &Path) -> Result<Vec<Triangle>> {
    let name = path.display();
    let failed = |error| Error::io(format_args!("read {name}"), &error);
    let (file, mut bytes) = (File::open(path).map_err(failed)?, Vec::new());
    let size = file.metadata().map_err(failed)?.len();
    if size > FILE_BYTES || file.take(FILE_BYTES + 1).read_to_end(&mut bytes).map_err(failed)? as u64 > FILE_BYTES {
        return Err(Error::new(ErrorKind::Limit, format!("{name} is past the limit of 2 GiB for a mesh")));
    }
    parse(bytes).map_err(|problem| Error::new(ErrorKind::Data, format!("{name} is not a usable STL mesh: {problem}")))
}

/// stl_io takes any file that starts with `solid ` for ASCII and stops after one solid, so it is given a tidied copy.
fn parse(mut bytes: Vec<u8>) -> Result<Vec<Triangle>, String> {
    let promised = bytes.get(80..HEADER_BYTES).and_then(|count| count.try_into().ok()).map(u32::from_le_bytes);
    let held = (bytes.len() as u64).saturating_sub(HEADER_BYTES as u64) / TRIANGLE_BYTES;
    if promised.is_some_and(|promised| u64::from(promised) == held) {
        bytes[..80].fill(0);
    } else if let Some(text) = ascii_text(&bytes) {
        bytes = tidied(&text)?.into_bytes();
    } else {
        return Err(match promised {
            Some(promised) => format!("as a binary file it promises {promised} triangles, but has room for {held}"),
            None => "it is too short".into(),
        });
    }
    let mut source = Cursor::new(bytes);
    let mut triangles = Vec::new();
    for triangle in stl_io::create_stl_reader(&mut source).map_err(|error| error.to_string())? {
        let number = triangles.len() + 1;
        let triangle = triangle.map_err(|error| format!("triangle {number}: {}", clip(&error.to_string(), 120)))?;
        let corners = triangle.vertices.map(|vertex| vertex.0);
        if !corners.as_flattened().iter().all(|coordinate| coordinate.is_finite()) {
            return Err(format!("triangle {number} has a coordinate that is not a finite number"));
        }
        triangles.push(corners);
    }
    if triangles.is_empty() { Err("it has no triangles".into()) } else { Ok(triangles) }
}

fn ascii_text(bytes: &[u8]) -> Option<String> {
    let is_marked = encoding_rs::Encoding::for_bom(bytes).is_some();
    let text = encoding_rs::UTF_8.decode(Some(bytes).filter(|bytes| is_marked || !bytes.contains(&0))?).0;
    let starts_solid = text.trim_start().get(..5).is_some_and(|word| word.eq_ignore_ascii_case("solid"));
    starts_solid.then(|| text.to_ascii_lowercase())
}

/// All solids as one, without the normals, which we do not need and exporters get wrong.
fn tidied(text: &str) -> Result<String, String> {
    let (mut tidy, mut is_ended) = (String::from("solid mesh\n"), false);
    for line in
        text.split(['\n', '\r']).map(|line| line.trim_matches(|c: char| c <= ' ')).filter(|line| !line.is_empty())
    {
        is_ended = line.starts_with("endsolid") || line.starts_with("end solid");
        if line.starts_with("facet") {
            tidy.push_str("facet normal 0 0 0\n");
        } else if !is_ended && !line.starts_with("solid") && !line.starts_with("color") {
            tidy.extend([line, "\n"]);
        }
    }
    if is_ended { Ok(tidy + "endsolid\n") } else { Err("it does not end with `endsolid`, so it may be cut off".into()) }
}
