//! Encodes the instructions of one function, with its constants before them.

use std::fmt::Write;

use hashbrown::HashMap;
use iced_x86::{Code as X86, Encoder, IcedError, Instruction, MemoryOperand, Register};

/// Of AVX2, which cannot spread an operand over its lanes.
const VECTOR_BYTES: usize = 32;
/// Where the function is taken to start. Only distances from it are encoded.
const START: u64 = 1 << 30;

pub(super) type Encoded<T = ()> = Result<T, IcedError>;

pub(super) struct Text {
    encoder: Encoder,
    address: u64,
    /// By its bits, how many vectors before the start each constant lies.
    constants: HashMap<u64, usize>,
    /// Each jump ahead by its end, with how far it goes.
    jumps: Vec<(u64, u32)>,
    pub listing: Option<String>,
}

impl Text {
    pub fn new(is_listed: bool) -> Self {
        let listing = is_listed.then(String::new);
        Self { encoder: Encoder::new(64), address: START, constants: HashMap::new(), jumps: Vec::new(), listing }
    }

    /// That of the next instruction.
    pub fn address(&self) -> u64 {
        self.address
    }

    pub fn push(&mut self, instruction: Encoded<Instruction>) -> Encoded {
        let instruction = instruction?;
        if let Some(listing) = &mut self.listing {
            let _ = writeln!(listing, "{:x}  {instruction}", self.address);
        }
        self.address += self.encoder.encode(&instruction, self.address)? as u64;
        Ok(())
    }

    /// A jump of 32 bits, to where [`land`](Self::land) is called with its result.
    pub fn jump_ahead(&mut self, code: X86) -> Encoded<u64> {
        self.push(Instruction::with_branch(code, 0)).map(|()| self.address)
    }

    pub fn land(&mut self, jump: u64) {
        self.jumps.push((jump, (self.address - jump) as u32));
        if let Some(listing) = &mut self.listing {
            let _ = writeln!(listing, "; the jump before {jump:x} leads here");
        }
    }

    /// A vector with these bits in each lane.
    pub fn constant(&mut self, bits: u64) -> MemoryOperand {
        let next = self.constants.len() + 1;
        let distance = *self.constants.entry(bits).or_insert(next) * VECTOR_BYTES;
        MemoryOperand::with_base_displ(Register::RIP, (START - distance as u64) as i64)
    }

    /// The bytes, and where among them the function starts, which is at the start of a cache line.
    pub fn finish(mut self) -> (Vec<u8>, usize) {
        let start = self.constants.len().next_multiple_of(2) * VECTOR_BYTES;
        let mut bytes = vec![0; start];
        for (bits, distance) in self.constants {
            bytes[start - distance * VECTOR_BYTES..][..VECTOR_BYTES]
                .copy_from_slice([bits.to_le_bytes(); 4].as_flattened());
        }
        bytes.append(&mut self.encoder.take_buffer());
        for (end, distance) in self.jumps {
            bytes[start + (end - START) as usize - 4..][..4].copy_from_slice(&distance.to_le_bytes());
        }
        (bytes, start)
    }
}
