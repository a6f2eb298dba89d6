"""Daily Euler-Maruyama paths of Pennacchi's asset process, with one path in each vector lane.

The scheme is that of Maruyama (1955). Variance is reduced by antithetic normals, by quasi-Monte
Carlo points for each path's first jumps, and by a control variate: Glasserman (2004), chapters 4
and 5. Scenarios (a starting x and a coupon) run on common random numbers.

The inner loop is single precision and has no branch, division or function call. Whatever needs one
is done once a chunk of steps.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cocopricing.models.bank.pennacchi.asset_process import AssetProcess, ConversionBarrier
from cocopricing.numerics.arrays import Flags, Floats, Integers
from cocopricing.numerics.compiled import inlined, kernel
from cocopricing.numerics.monte_carlo.draws import normal_quantile, random_bits, uniform
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion

Singles = NDArray[np.float32]

NORMAL_BITS = 12
_CHUNK = 10
ANNUITY, FLOATING, PRINCIPAL, RECOVERY, CONVERTED, CONTROL_VARIATE, PATHS = range(7)


class Tables(NamedTuple):
    """What is computed once for a whole run."""

    tested: Flags
    """Whether the barrier is tested after each step."""
    step: float
    """The time step, in years."""
    barrier_factor: float
    """The continuity correction, which raises a continuous barrier that is tested once a step."""
    normals: Singles
    """Equally likely normal quantiles, which random bits index."""
    cells: Integers
    """Sobol cells for the times and sizes of a path's first jumps, with one row a lane."""
    spacing: float
    """The step in x between the entries of the next two tables."""
    spreads: Floats
    """The deposit spread at x = 1, 1 + spacing, and so on."""
    jump_losses: Floats
    """The mean of `_jump_loss` at a gap of 0, spacing, and so on."""


class Drivers(NamedTuple):
    """What all scenarios share over a chunk. A column is a lane, and a row is a step."""

    short_rates: Floats
    """Each lane's latest short rate."""
    asset_normals: Singles
    """Each lane's latest shock to the assets."""
    rate_normals: Singles
    """The part of the latest shock to the rate that is independent of the assets'."""
    growth: Singles
    """The assets' return over the step, jumps included."""
    interest: Singles
    """The short rate times the step."""
    jump_factors: Floats
    """The factor by which the step's jumps multiply the assets."""
    discounts: Floats
    """The discount factor before the step. One more row holds it after the last step."""
    annuities: Floats
    """The integral of the discount factor, likewise."""


class PoissonClock(NamedTuple):
    """Each lane's jump arrivals, and the random stream that they come from."""

    key: np.uint64
    cells: Integers
    shifts: Integers
    """The block's random digital shift of the Sobol cells."""
    counts: Integers
    next_times: Floats


class Lanes(NamedTuple):
    """The state of one scenario's paths. A lane that has converted keeps its last state."""

    excess: Singles
    """x - 1, which keeps more digits than x in single precision."""
    claims: Singles
    steps_survived: Singles
    spreads: Singles
    """The deposit spread times the step, held over a chunk."""


class StepTerms(NamedTuple):
    """The constants of one step. Rates are already multiplied by its length."""

    number: np.float32
    reversion: np.float32
    target_excess: np.float32
    coupon: np.float32
    floating: np.float32
    """1 for a floating coupon and 0 for a fixed one, so that the inner loop has no branch."""
    barrier_excess: np.float32
    """Minus infinity if the barrier is not tested after this step."""
    barrier_per_claim: np.float32


@kernel
def simulate_block(
    bank: AssetProcess,
    conversion: ConversionBarrier,
    tables: Tables,
    starts: Floats,
    coupons: Floats,
    seed: int,
    block: int,
) -> Floats:
    """Return the sums over one block of the outputs ANNUITY to PATHS, with one row a scenario.

    The control variate has mean zero. It is the loss on each jump less its compensator, both as
    seen from the start of the chunk.
    """
    width, count, steps = len(tables.cells), len(starts), len(tables.tested)
    block_key = random_bits(np.uint64(seed), block)
    normal_key = random_bits(block_key, 0)
    drivers = _initial_drivers(bank.rates.start, width)
    clock = _initial_clock(bank.noise.jump_intensity, tables.cells, block_key)
    scenarios = []
    for start in starts:
        scenarios.append(_initial_lanes(start, bank.claim, width))
    sums = np.zeros((count, PATHS + 1))
    sums[:, PATHS] = width

    for begin in range(0, steps, _CHUNK):
        length = min(_CHUNK, steps - begin)
        for row in range(length):
            _draw_antithetic_normals(tables.normals, normal_key, begin + row, drivers)
            _diffuse(bank, tables.step, row, drivers)
        jumps = _draw_jumps(bank.noise, tables.step, begin, length, clock, drivers)

        for scenario in range(count):
            lanes, out = scenarios[scenario], sums[scenario]
            if bank.noise.jump_intensity > 0:
                _set_deposit_spreads(tables, lanes)
                loss = _expected_jump_loss(bank, conversion, tables, begin, drivers, lanes)
                out[CONTROL_VARIATE] -= loss * bank.noise.jump_intensity * length * tables.step
                for lane, factor in jumps:
                    if lanes.steps_survived[lane] == begin:
                        gap = _gap_index(bank, conversion, tables, lanes.excess[lane])
                        loss = _jump_loss(conversion, bank.claim, gap * tables.spacing, factor)
                        out[CONTROL_VARIATE] += drivers.discounts[0, lane] * loss
            for row in range(length):
                terms = _step_terms(bank, conversion, tables, coupons[scenario], begin + row)
                advance(lanes, drivers.growth[row], drivers.interest[row], terms)
            _pay_conversions(bank, conversion, tables.step, begin, length, drivers, lanes, out)
        _carry_to_next_chunk(length, drivers)

    for scenario in range(count):
        _pay_survivors(bank, steps, drivers, scenarios[scenario], sums[scenario])
    return sums


@kernel
def _initial_drivers(short_rate: float, width: int) -> Drivers:
    return Drivers(
        short_rates=np.full(width, short_rate),
        asset_normals=np.empty(width, np.float32),
        rate_normals=np.empty(width, np.float32),
        growth=np.empty((_CHUNK, width), np.float32),
        interest=np.empty((_CHUNK, width), np.float32),
        jump_factors=np.ones((_CHUNK, width)),
        discounts=np.ones((_CHUNK + 1, width)),
        annuities=np.zeros((_CHUNK + 1, width)),
    )


@kernel
def _initial_clock(intensity: float, cells: Integers, block_key: np.uint64) -> PoissonClock:
    width, axes = cells.shape
    clock = PoissonClock(
        key=random_bits(block_key, 1),
        cells=cells,
        shifts=np.empty(axes, np.int64),
        counts=np.zeros(width, np.int64),
        next_times=np.full(width, np.inf),
    )
    # Not a comprehension: with one in this kernel, Numba drops the stores through `clock` below.
    for axis in range(axes):
        clock.shifts[axis] = int(uniform(block_key, 2 + axis) * width)
    if intensity > 0:
        for lane in range(width):
            clock.next_times[lane] = -math.log(_jump_uniform(clock, lane, 0)) / intensity
    return clock


@kernel
def _initial_lanes(start: float, claim: float, width: int) -> Lanes:
    return Lanes(
        excess=np.full(width, start - 1, np.float32),
        claims=np.full(width, claim, np.float32),
        steps_survived=np.zeros(width, np.float32),
        spreads=np.zeros(width, np.float32),
    )


@inlined
def _draw_antithetic_normals(normals: Singles, key: np.uint64, step: int, drivers: Drivers) -> None:
    """Draw two normals for each lane in the first half, and negate them for the second half."""
    assets, rates = drivers.asset_normals, drivers.rate_normals
    half, mask = len(assets) // 2, np.uint64(2**NORMAL_BITS - 1)
    for pair in range(half):
        bits = random_bits(key, step * half + pair)
        assets[pair] = normals[bits & mask]
        rates[pair] = normals[(bits >> np.uint64(32)) & mask]
    for pair in range(half):
        assets[half + pair], rates[half + pair] = -assets[pair], -rates[pair]


@inlined
def _diffuse(bank: AssetProcess, dt: float, row: int, drivers: Drivers) -> None:
    """Fill one row of the drivers, before jumps, and move the short rate on by a step.

    A square-root rate is fully truncated at zero: Lord, Koekkoek and van Dijk (2010).
    """
    noise, model, root = bank.noise, bank.rates, math.sqrt(dt)
    short_rates, discounts, annuities = drivers.short_rates, drivers.discounts, drivers.annuities
    uncorrelated = math.sqrt(1 - bank.correlation**2)
    base_growth = (noise.drift + noise.volatility**2 / 2) * dt
    for lane in range(len(short_rates)):
        normal = drivers.asset_normals[lane]
        rate = max(short_rates[lane], 0.0) if model.square_root else short_rates[lane]
        accrual = (rate + model.shift) * dt
        drivers.interest[row, lane] = accrual
        drivers.growth[row, lane] = base_growth + accrual + noise.volatility * root * normal
        discount = discounts[row, lane] * (1 - accrual * (1 - accrual / 2))
        discounts[row + 1, lane] = discount
        mean_discount = (discounts[row, lane] + discount) / 2
        annuities[row + 1, lane] = annuities[row, lane] + mean_discount * dt
        shock = bank.correlation * normal + uncorrelated * drivers.rate_normals[lane]
        scale = math.sqrt(rate) if model.square_root else 1.0
        drift = model.pull - model.speed * rate
        short_rates[lane] += drift * dt + model.volatility * root * scale * shock


@kernel
def _draw_jumps(
    noise: JumpDiffusion, dt: float, begin: int, length: int, clock: PoissonClock, drivers: Drivers
) -> list[tuple[int, float]]:
    """Add a chunk's jumps to the assets' growth, and return the lane and the factor of each."""
    drivers.jump_factors[:] = 1
    jumps = []
    for lane in range(len(clock.next_times)):
        while clock.next_times[lane] < (begin + length) * dt:
            row = min(max(int(clock.next_times[lane] / dt) - begin, 0), length - 1)
            index = 2 * clock.counts[lane] + 1
            size = normal_quantile(_jump_uniform(clock, lane, index))
            factor = math.exp(noise.jump_mean + noise.jump_std * size)
            drivers.growth[row, lane] = (1 + drivers.growth[row, lane]) * factor - 1
            drivers.jump_factors[row, lane] *= factor
            jumps.append((lane, factor))
            wait = -math.log(_jump_uniform(clock, lane, index + 1))
            clock.next_times[lane] += wait / noise.jump_intensity
            clock.counts[lane] += 1
    return jumps


@inlined
def _jump_uniform(clock: PoissonClock, lane: int, index: int) -> float:
    """Return a lane's uniform number `index`, which is quasi-random while Sobol axes last."""
    draw = uniform(random_bits(clock.key, lane), index)
    if index < clock.cells.shape[1]:
        return float((clock.cells[lane, index] ^ clock.shifts[index]) + draw) / len(clock.cells)
    return draw


@inlined
def _set_deposit_spreads(tables: Tables, lanes: Lanes) -> None:
    """Interpolate each lane's deposit spread for the coming chunk."""
    last = len(tables.spreads) - 1.0
    for lane in range(len(lanes.excess)):
        position = min(lanes.excess[lane] * (1 / tables.spacing), last)
        index = np.uint32(_clamp(position, last - 1))
        low, high = tables.spreads[index], tables.spreads[index + np.uint32(1)]
        lanes.spreads[lane] = (low + (position - index) * (high - low)) * tables.step


@inlined
def _expected_jump_loss(
    bank: AssetProcess,
    conversion: ConversionBarrier,
    tables: Tables,
    begin: int,
    drivers: Drivers,
    lanes: Lanes,
) -> float:
    """Sum the discounted mean loss from one jump over the lanes that are still alive."""
    total = 0.0
    for lane in range(len(lanes.excess)):
        gap = np.uint32(_gap_index(bank, conversion, tables, lanes.excess[lane]))
        # A multiplier and not an `if`: in this hot loop the branch would be unpredictable.
        alive = lanes.steps_survived[lane] == begin
        total += drivers.discounts[0, lane] * tables.jump_losses[gap] * alive
    return total


@inlined
def _step_terms(
    bank: AssetProcess, conversion: ConversionBarrier, tables: Tables, coupon: float, number: int
) -> StepTerms:
    barrier = conversion.level * tables.barrier_factor if tables.tested[number] else -np.inf
    return StepTerms(
        number=np.float32(number),
        reversion=np.float32(bank.reversion * tables.step),
        target_excess=np.float32(bank.target - 1),
        coupon=np.float32(coupon * tables.step),
        floating=np.float32(1.0 if bank.floating else 0.0),
        barrier_excess=np.float32(barrier - 1),
        barrier_per_claim=np.float32(conversion.per_claim * tables.barrier_factor),
    )


@kernel
def advance(lanes: Lanes, growth: Singles, interest: Singles, terms: StepTerms) -> None:
    """Take one Euler-Maruyama step in every lane, and test the barrier."""
    excess, claims, survived, spreads = lanes
    one, zero = np.float32(1), np.float32(0)
    for lane in range(len(excess)):
        above, claim, rate = excess[lane], claims[lane], interest[lane]
        # A multiplier and not an `if`, so that this hot loop vectorises.
        running = one if survived[lane] == terms.number else zero
        # The bounds keep a runaway path finite. No path of a real bank comes near them.
        shrink = min(terms.reversion * (above - terms.target_excess), np.float32(0.5))
        paid = rate + spreads[lane] + claim * (terms.coupon + terms.floating * rate)
        above += running * ((one + above) * (growth[lane] - shrink) - paid)
        claim -= running * claim * shrink
        excess[lane], claims[lane] = min(above, np.float32(1e6)), min(claim, np.float32(1e6))
        barrier = terms.barrier_excess + terms.barrier_per_claim * claim
        survived[lane] += running if above > barrier else zero


@inlined
def _pay_conversions(
    bank: AssetProcess,
    conversion: ConversionBarrier,
    dt: float,
    begin: int,
    length: int,
    drivers: Drivers,
    lanes: Lanes,
    sums: Floats,
) -> None:
    """Add to `sums` what is paid by the lanes that converted during this chunk."""
    # A lane converts part-way through its step, or at the end of it if that was a test.
    part = 1.0 if conversion.tests_a_year else 0.5
    for lane in range(len(lanes.excess)):
        if begin <= lanes.steps_survived[lane] < begin + length:
            row = int(lanes.steps_survived[lane]) - begin
            assets, claim = 1.0 + lanes.excess[lane], float(lanes.claims[lane])
            if not conversion.tests_a_year:
                # Only a jump can overshoot a barrier that is monitored continuously.
                barrier = conversion.level + conversion.per_claim * claim
                assets = barrier if drivers.jump_factors[row, lane] == 1 else min(assets, barrier)
            before, after = drivers.discounts[row, lane], drivers.discounts[row + 1, lane]
            discount = before + part * (after - before)
            sums[ANNUITY] += drivers.annuities[row, lane] + part * dt * discount
            if bank.floating:
                sums[FLOATING] += 1 - discount
            sums[RECOVERY] += discount * _recovery(conversion, assets, claim)
            sums[CONVERTED] += 1


@inlined
def _carry_to_next_chunk(length: int, drivers: Drivers) -> None:
    for lane in range(len(drivers.short_rates)):
        drivers.discounts[0, lane] = drivers.discounts[length, lane]
        drivers.annuities[0, lane] = drivers.annuities[length, lane]


@inlined
def _pay_survivors(
    bank: AssetProcess, steps: int, drivers: Drivers, lanes: Lanes, sums: Floats
) -> None:
    """Add to `sums` what is paid by the lanes that reached maturity."""
    for lane in range(len(lanes.excess)):
        if lanes.steps_survived[lane] == steps:
            sums[ANNUITY] += drivers.annuities[0, lane]
            if bank.floating:
                sums[FLOATING] += 1 - drivers.discounts[0, lane]
            sums[PRINCIPAL] += drivers.discounts[0, lane]


@inlined
def _recovery(conversion: ConversionBarrier, assets: float, claim: float) -> float:
    """Return `ConversionBarrier.recovery` for one path. A kernel cannot call that method."""
    zero = 1 - conversion.own * claim
    at_barrier = max(conversion.level + conversion.per_claim * claim - zero, 1e-12)
    slope = conversion.share / claim + conversion.worth_at_barrier / at_barrier
    return min(max(slope * (assets - zero), 0.0), conversion.cap)


@inlined
def _jump_loss(conversion: ConversionBarrier, claim: float, gap: float, factor: float) -> float:
    """Return the loss against par on a jump from `gap` above the barrier: 0 if it stays above."""
    barrier = conversion.level + conversion.per_claim * claim
    landing = (barrier + gap) * factor
    return 1 - _recovery(conversion, landing, claim) if landing <= barrier else 0.0


@inlined
def _gap_index(
    bank: AssetProcess, conversion: ConversionBarrier, tables: Tables, excess: float
) -> int:
    """Return the entry of `tables.jump_losses` that is nearest to a lane's gap over the barrier."""
    gap = 1 + excess - conversion.level - conversion.per_claim * bank.claim
    return int(_clamp(gap * (1 / tables.spacing) + 0.5, len(tables.jump_losses) - 1.0))


@inlined
def _clamp(position: float, last: float) -> float:
    """Clamp to [0, last], so that the result is a safe index even if `position` is NaN."""
    return min(position, last) if position > 0 else 0.0
