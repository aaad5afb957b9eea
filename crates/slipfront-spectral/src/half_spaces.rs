//! The traction that past motion of a periodic interface leaves on it, one Fourier mode at a time.

use std::sync::Arc;

use glam::DVec2;
use num_complex::Complex64;
use slipfront::engine::Saved;
use slipfront_kernels::{Convolution, Instructions, Weighing};

use crate::grid::{Grid, Mode};
use crate::kernel::Kernel;
use crate::medium::Medium;
use crate::stiffness::{Motion, Stiffness};
use crate::transform::{Operator, Transform};
use crate::transient::{Settled, Transient};

/// The longest step, in crossing times of a cell by the fastest wave, as the shortest mode sees a cell. That mode
/// of a frictionless interface grows from about 0.55.
const COURANT: f64 = 0.5;

/// The longest step, in seconds, for the greatest `wavenumber` in 1/m.
pub(crate) fn stable_step(medium: &Medium, wavenumber: f64, can_open: bool) -> f64 {
    let coupled = medium.sides.iter().filter(|_| can_open && !medium.is_uniform());
    let shares = coupled.map(|side| coupled_share(side.cp / side.cs));
    shares.fold(1.0, f64::min) * COURANT * std::f64::consts::PI / wavenumber / medium.fastest_wave()
}

/// The share of that step which two materials allow. They couple slip and opening at once, the more so the smaller the
/// ratio of wave speeds is.
pub(crate) fn coupled_share(eta: f64) -> f64 {
    0.24 / (2.0 - eta).max(0.3)
}

/// A kernel, with the face that it belongs to, the motion that it acts on, and the one that it resists.
struct Link {
    kernel: Kernel,
    side: usize,
    from: usize,
    to: usize,
}

/// The kernels for some directions of motion, which do not depend on the step.
pub(crate) struct Kernels {
    medium: Medium,
    motions: Vec<Motion>,
    links: Vec<Link>,
    /// Under switching, what leaves only the part that waves carry.
    transient: Option<Arc<Transient>>,
}

impl Kernels {
    /// Between unlike materials, slip and opening must come together.
    pub fn new(medium: &Medium, motions: &[Motion], periods: f64) -> Self {
        let mut links = Vec::new();
        for (side, elastic) in
            medium.sides.iter().enumerate().take(if medium.is_uniform() { 1 } else { 2 })
        {
            let (eta, is_coupled) = (
                elastic.cp / elastic.cs,
                !medium.is_uniform() && motions.contains(&Motion::Opening),
            );
            let coupling = is_coupled.then(|| Kernel::new(Stiffness::Coupling, eta, periods, None));
            for ((from, &one), (to, &other)) in motions
                .iter()
                .enumerate()
                .flat_map(|from| motions.iter().enumerate().map(move |to| (from, to)))
            {
                let stiffness = match (medium.is_uniform(), from == to) {
                    (true, true) => Stiffness::Free(one),
                    (false, true) => Stiffness::Held(one),
                    (false, false) if one != Motion::Antiplane && other != Motion::Antiplane => {
                        Stiffness::Coupling
                    }
                    _ => continue,
                };
                links.push(Link {
                    kernel: Kernel::new(
                        stiffness,
                        eta,
                        periods,
                        coupling.as_ref().filter(|_| from == to && one != Motion::Antiplane),
                    ),
                    side,
                    from,
                    to,
                });
            }
        }
        Self { medium: *medium, motions: motions.to_vec(), links, transient: None }
    }

    /// Leaves the static part to the fault's own kernel.
    pub fn without_statics(self, transient: &Arc<Transient>) -> Self {
        Self { transient: Some(transient.clone()), ..self }
    }

    /// The bytes that their history takes on a grid, and those that it adds to a checkpoint.
    pub fn bytes(&self, grid: &Grid, is_switching: bool) -> [f64; 2] {
        let faces = if self.medium.is_uniform() { 0 } else { 2 * self.motions.len() };
        let links = self.links.iter().map(|link| Convolution::bytes(link.kernel.waves.len()));
        let settled = self.motions.len() * usize::from(is_switching);
        let first =
            [32 + 32 * self.motions.len() + 32 * faces + 64 * settled, 16 * (faces + settled)];
        let bytes = links.fold(first, |[all, saved], own| [all + own[0] + 24, saved + own[1] + 16]);
        bytes.map(|bytes| bytes as f64 * grid.modes() as f64)
    }

    /// Half spaces that have always been at rest, for a time step in s.
    ///
    /// Applied to the rates of the jump at one step, they give the change of the driving traction at the next,
    /// without the radiation of that step's own rate. The caller halves the rates of time zero, as the
    /// trapezoidal rule does.
    pub fn at_rest(&self, grid: &Grid, step: f64) -> Transform<Histories> {
        let Self { medium, motions, links, transient } = self;
        let points = (grid.axes[0].period * grid.axes[1].period) as f64;
        Transform::new(grid, motions.len(), |columns| {
            let first = columns.start * grid.axes[1].period;
            let modes: Vec<_> = grid.modes_of(columns).collect();
            let wavenumber = |index: usize, motion: Motion| match transient {
                Some(own) => own.wavenumber(first + index, motion),
                None => modes[index].wavenumber,
            };
            let history = |&Link { ref kernel, side, from, to }: &Link| {
                let elastic = medium.sides[side];
                // One material gives a traction, for which each face has half the jump. Two give a face's velocity.
                let modulus = -elastic.shear_modulus
                    * if medium.is_uniform() {
                        0.5 / points
                    } else {
                        medium.face_impedance(side, motions[to]).recip()
                    };
                let weighing = |(index, mode): (usize, &Mode)| {
                    let sign = if from == to {
                        1.0
                    } else {
                        f64::from(mode.is_coupled()) * [1.0, -1.0][side]
                    };
                    let wavenumber = wavenumber(index, motions[from]);
                    let (phase, scale) =
                        (wavenumber * elastic.cs * step, sign * modulus * wavenumber * step);
                    Weighing { step: phase, scale, corrections: kernel.corrections(phase) }
                };
                let weighings: Vec<_> = modes.iter().enumerate().map(weighing).collect();
                History {
                    transient: Convolution::new(&kernel.waves, &weighings, Instructions::best()),
                    statics: weighings
                        .iter()
                        .map(|weighing| weighing.scale * kernel.limit)
                        .collect(),
                    totals: vec![Complex64::ZERO; modes.len()],
                }
            };
            let faces = || {
                let zero = vec![Complex64::ZERO; modes.len() * motions.len()];
                Faces {
                    links: links.iter().map(|link| [link.side, link.from, link.to]).collect(),
                    motions: motions
                        .iter()
                        .map(|&motion| (motion, medium.impedance(motion)))
                        .collect(),
                    shares: motions
                        .iter()
                        .map(|&motion| medium.impedance(motion) / medium.face_impedance(0, motion))
                        .collect(),
                    points,
                    free: [zero.clone(), zero.clone()],
                    velocities: [zero.clone(), zero],
                }
            };
            let is_turned = motions.starts_with(&[Motion::Slip, Motion::Antiplane]);
            Histories {
                directions: modes.iter().filter(|_| is_turned).map(|mode| mode.direction).collect(),
                histories: links.iter().map(history).collect(),
                has_mean: is_turned && first == 0 && transient.is_some(),
                faces: (!medium.is_uniform()).then(faces),
                settled: transient.as_ref().map(|_| {
                    Settled::new(medium, motions, &modes, |index, motion| {
                        wavenumber(index, motion) * step / points
                    })
                }),
            }
        })
    }
}

/// One kernel's memory of some modes.
pub(crate) struct History {
    /// The part of the kernel that dies away.
    transient: Convolution,
    /// The weight of every past rate of a mode, however old.
    statics: Vec<f64>,
    /// The sum of all past rates of each mode.
    pub totals: Vec<Complex64>,
}

impl History {
    /// Replaces the rates at one step with the convolution at the next.
    pub fn push(&mut self, modes: &mut [Complex64]) {
        self.totals.iter_mut().zip(&*modes).for_each(|(total, rate)| *total += rate);
        self.transient.push(bytemuck::cast_slice_mut(modes));
        for ((mode, total), weight) in modes.iter_mut().zip(&self.totals).zip(&self.statics) {
            *mode += total * weight;
        }
    }
}

/// The two faces of unlike half spaces, each of which has a past of its own. The upper one is first.
struct Faces {
    /// The side, the source and the target of each history.
    links: Vec<[usize; 3]>,
    /// Each with the impedance of the jump, and the upper face's share of a sudden jump.
    motions: Vec<(Motion, f64)>,
    shares: Vec<f64>,
    points: f64,
    /// How each face would move if the traction were the initial one, and how it does move.
    free: [Vec<Complex64>; 2],
    velocities: [Vec<Complex64>; 2],
}

impl Faces {
    fn apply(&mut self, histories: &mut [History], modes: &mut [Complex64]) {
        let Self { links, motions, shares, points, free, velocities } = self;
        let count = modes.len() / motions.len();
        for (component, (&(motion, _), share)) in motions.iter().zip(shares).enumerate() {
            for k in component * count..(component + 1) * count {
                let (jump, [upper, lower]) = (
                    motion.phase() * modes[k],
                    free.each_mut().map(|all| std::mem::take(&mut all[k])),
                );
                velocities[0][k] = upper + *share * (jump - (upper - lower));
                velocities[1][k] = velocities[0][k] - jump;
            }
        }
        for (history, &[side, from, to]) in histories.iter_mut().zip(&*links) {
            modes[..count].copy_from_slice(&velocities[side][from * count..][..count]);
            history.push(&mut modes[..count]);
            free[side][to * count..][..count]
                .iter_mut()
                .zip(&*modes)
                .for_each(|(sum, part)| *sum += part);
        }
        for (component, &(motion, impedance)) in motions.iter().enumerate() {
            let factor = motion.phase().conj() * impedance / *points;
            (component * count..(component + 1) * count)
                .for_each(|k| modes[k] = factor * (free[0][k] - free[1][k]));
        }
    }
}

/// The past of one band of modes.
pub(crate) struct Histories {
    /// In 3D, the direction of each wave vector, along x and z.
    directions: Vec<DVec2>,
    /// Whether its first mode is the mean of a finite fault in 3D, which has a stiffness and no direction.
    has_mean: bool,
    pub histories: Vec<History>,
    faces: Option<Faces>,
    settled: Option<Settled>,
}

impl Histories {
    /// Takes the first two components from x and z to along and across the wave vector, or back.
    fn reflect(&self, modes: &mut [Complex64]) {
        let (first, second) = modes.split_at_mut(self.directions.len());
        for ((one, other), DVec2 { x, y }) in first.iter_mut().zip(second).zip(&self.directions) {
            (*one, *other) = (*one * x + *other * y, *one * y - *other * x);
        }
    }
}

impl Operator for Histories {
    fn apply(&mut self, modes: &mut [Complex64]) {
        // The mean is real. With z as its imaginary part, each component gets the mean of the kernels of modes II and III.
        let (second, has_mean) = (self.directions.len(), self.has_mean);
        let mean = has_mean.then(|| [modes[0].re, modes[second].re]);
        self.reflect(modes);
        if let Some([x, z]) = mean {
            (modes[0], modes[second]) = (Complex64::new(x, z), Complex64::new(x, z));
        }
        self.settled.iter_mut().for_each(|settled| settled.push(modes));
        match &mut self.faces {
            Some(faces) => faces.apply(&mut self.histories, modes),
            None => {
                let components = modes.chunks_mut(modes.len() / self.histories.len());
                self.histories
                    .iter_mut()
                    .zip(components)
                    .for_each(|(history, modes)| history.push(modes));
            }
        }
        self.settled.iter().for_each(|settled| settled.take_from(modes));
        let mean = has_mean.then(|| 0.5 * (modes[0] + modes[second]));
        self.reflect(modes);
        if let Some(mean) = mean {
            (modes[0], modes[second]) = (mean.re.into(), mean.im.into());
        }
    }
}

impl Saved for Histories {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.histories.iter_mut().for_each(|history| history.transient.visit(each));
        let totals = self.histories.iter_mut().map(|history| &mut history.totals);
        let free = self.faces.iter_mut().flat_map(|faces| &mut faces.free);
        let settled = self.settled.iter_mut().map(|settled| &mut settled.totals);
        totals
            .chain(free)
            .chain(settled)
            .flat_map(|modes| bytemuck::cast_slice_mut(modes))
            .for_each(each);
    }
}

#[cfg(test)]
mod tests;
