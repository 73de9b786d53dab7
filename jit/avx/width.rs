//! The instructions and registers for each number of rows that one instruction computes.

use iced_x86::{Code as X86, Register};

use crate::ir::Code;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::jit) enum Width {
    One,
    /// AVX2.
    Four,
    /// AVX-512.
    Eight,
}

impl Width {
    /// The widest that this processor has, up to `self`.
    pub fn available(self) -> Option<Self> {
        // Without VBMI2, it is one of the first processors with AVX-512, which slow their clock for it.
        let has_eight = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vbmi2");
        is_x86_feature_detected!("avx2").then_some(if self == Self::Eight && !has_eight { Self::Four } else { self })
    }

    pub(super) fn pick<T: Copy>(self, choices: [T; 3]) -> T {
        choices[self as usize]
    }

    pub(super) fn bytes(self) -> usize {
        self.pick([8, 32, 64])
    }

    pub(super) fn register(self, number: u8) -> Register {
        self.pick([Register::XMM0, Register::YMM0, Register::ZMM0]) + u32::from(number)
    }

    pub(super) fn load(self) -> X86 {
        self.pick([X86::VEX_Vmovsd_xmm_m64, X86::VEX_Vmovupd_ymm_ymmm256, X86::EVEX_Vmovupd_zmm_k1z_zmmm512])
    }

    /// Loads one value into all lanes.
    pub(super) fn spread(self) -> X86 {
        self.pick([X86::VEX_Vmovsd_xmm_m64, X86::VEX_Vbroadcastsd_ymm_m64, X86::EVEX_Vbroadcastsd_zmm_k1z_xmmm64])
    }

    pub(super) fn store(self) -> X86 {
        self.pick([X86::VEX_Vmovsd_m64_xmm, X86::VEX_Vmovupd_ymmm256_ymm, X86::EVEX_Vmovupd_zmmm512_k1z_zmm])
    }

    /// The minimum and maximum give their second operand where [`Code::eval`] does.
    #[rustfmt::skip]
    pub(super) fn opcode(self, code: Code) -> X86 {
        use X86::*;
        self.pick(match code {
            Code::Add => [VEX_Vaddsd_xmm_xmm_xmmm64, VEX_Vaddpd_ymm_ymm_ymmm256, EVEX_Vaddpd_zmm_k1z_zmm_zmmm512b64_er],
            Code::Sub => [VEX_Vsubsd_xmm_xmm_xmmm64, VEX_Vsubpd_ymm_ymm_ymmm256, EVEX_Vsubpd_zmm_k1z_zmm_zmmm512b64_er],
            Code::Mul => [VEX_Vmulsd_xmm_xmm_xmmm64, VEX_Vmulpd_ymm_ymm_ymmm256, EVEX_Vmulpd_zmm_k1z_zmm_zmmm512b64_er],
            Code::Div => [VEX_Vdivsd_xmm_xmm_xmmm64, VEX_Vdivpd_ymm_ymm_ymmm256, EVEX_Vdivpd_zmm_k1z_zmm_zmmm512b64_er],
            Code::Min => [VEX_Vminsd_xmm_xmm_xmmm64, VEX_Vminpd_ymm_ymm_ymmm256, EVEX_Vminpd_zmm_k1z_zmm_zmmm512b64_sae],
            Code::Max => [VEX_Vmaxsd_xmm_xmm_xmmm64, VEX_Vmaxpd_ymm_ymm_ymmm256, EVEX_Vmaxpd_zmm_k1z_zmm_zmmm512b64_sae],
            Code::And => [VEX_Vandpd_xmm_xmm_xmmm128, VEX_Vandpd_ymm_ymm_ymmm256, EVEX_Vandpd_zmm_k1z_zmm_zmmm512b64],
            Code::Or => [VEX_Vorpd_xmm_xmm_xmmm128, VEX_Vorpd_ymm_ymm_ymmm256, EVEX_Vorpd_zmm_k1z_zmm_zmmm512b64],
            Code::Xor => [VEX_Vxorpd_xmm_xmm_xmmm128, VEX_Vxorpd_ymm_ymm_ymmm256, EVEX_Vxorpd_zmm_k1z_zmm_zmmm512b64],
            Code::Sqrt => [VEX_Vsqrtsd_xmm_xmm_xmmm64, VEX_Vsqrtpd_ymm_ymmm256, EVEX_Vsqrtpd_zmm_k1z_zmmm512b64_er],
            Code::Floor | Code::Ceil =>
                [VEX_Vroundsd_xmm_xmm_xmmm64_imm8, VEX_Vroundpd_ymm_ymmm256_imm8, EVEX_Vrndscalepd_zmm_k1z_zmmm512b64_imm8_sae],
            Code::Select =>
                [VEX_Vblendvpd_xmm_xmm_xmmm128_xmm, VEX_Vblendvpd_ymm_ymm_ymmm256_ymm, EVEX_Vblendmpd_zmm_k1z_zmm_zmmm512b64],
            _ => [VEX_Vcmpsd_xmm_xmm_xmmm64_imm8, VEX_Vcmppd_ymm_ymm_ymmm256_imm8, EVEX_Vcmppd_kr_k1_zmm_zmmm512b64_imm8_sae],
        })
    }
}

/// The immediate of the instruction that compares, if `code` is a comparison. `is_swapped` if its operands are.
pub(super) fn predicate(code: Code, is_swapped: bool) -> Option<i32> {
    let immediates = match code {
        Code::Equal => [0, 0],
        Code::Below => [1, 14],
        Code::AtMost => [2, 13],
        _ => return None,
    };
    Some(immediates[usize::from(is_swapped)])
}
