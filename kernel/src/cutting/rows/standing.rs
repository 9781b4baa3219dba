//! How long a constraint is kept: by its glue (Audemard and Simon, 2009) and its recent use, in tiers.

const CORE_GLUE: u32 = 2;
const MIDDLE_GLUE: u32 = 6;
/// Propagating a longer row costs too much to keep it for its glue alone.
const LONGEST_CORE: usize = 50;

/// The glue, times 4, plus the reductions that it survives unused.
#[derive(Clone, Copy, PartialEq)]
pub struct Standing(pub u32);

impl Standing {
    pub const LASTING: Self = Self(0);
    pub const DOOMED: Self = Self(u32::MAX);

    pub fn learnt(glue: u32) -> Self {
        Self(4 * glue.max(1) + 1 + u32::from(glue <= MIDDLE_GLUE))
    }

    pub fn is_lasting(self) -> bool {
        self == Self::LASTING
    }

    pub fn is_doomed(self) -> bool {
        self == Self::DOOMED
    }

    pub fn pardoned(self) -> Self {
        if self.is_doomed() { Self(4 * 1000) } else { self }
    }

    pub fn used(self, recount: impl FnOnce() -> u32) -> Self {
        match self.glue() {
            _ if self.is_doomed() => self,
            glue @ ..=CORE_GLUE => Self::learnt(glue),
            glue => Self::learnt(glue.min(recount())),
        }
    }

    fn glue(self) -> u32 {
        self.0 / 4
    }
}

/// The standings after a reduction, for constraints with these standings and lengths.
pub fn judge(constraints: &[(Standing, usize)]) -> Vec<Standing> {
    let (mut judged, mut idle) = (Vec::new(), Vec::new());
    for (index, &(standing, length)) in constraints.iter().enumerate() {
        let is_settled = standing.is_lasting() || standing.is_doomed();
        let is_kept = is_settled || (standing.glue() <= CORE_GLUE && length <= LONGEST_CORE);
        let has_grace = !is_kept && standing.0 % 4 > 0;
        judged.push(Standing(standing.0 - u32::from(has_grace)));
        if !is_kept && !has_grace {
            idle.push((standing.glue(), length, index));
        }
    }
    idle.sort_unstable();
    idle[idle.len() / 4..].iter().for_each(|&(.., index)| judged[index] = Standing::DOOMED);
    judged
}
