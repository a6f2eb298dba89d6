"""Daily Euler paths of `leverage`, a block at a time, with one path in each vector lane.

Scenarios (a starting x and a coupon) share their random numbers. The inner loop is single
precision and has no branch, division or function call. Whatever needs one is done once a chunk.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cocopricing.models.bank.pennacchi.asset_process import AssetProcess, ConversionBarrier
from cocopricing.numerics.arrays import Flags, Floats, Integers
from cocopricing.numerics.compiled import inlined, kernel
from cocopricing.numerics.monte_carlo.draws import normal_quantile, random_bits, uniform

Singles = NDArray[np.float32]

NORMAL_BITS = 12
_CHUNK = 10
ANNUITY, FLOATING, PRINCIPAL, RECOVERY, STOPPED, CONTROL, PATHS = range(7)


class Tables(NamedTuple):
    tested: Flags
    """Whether the barrier is tested after each step."""
    step: float
    raised: float
    """The factor on the barrier that makes up for testing a continuous one only once a step."""
    normals: Singles
    cells: Integers
    """Sobol cells for the times and sizes of a path's first jumps."""
    spacing: float
    spreads: Floats
    """The deposit spread at x = 1, 1 + spacing, and so on."""
    jump_losses: Floats
    """The mean of `_jump_loss` at each cell."""


@kernel
def advance(
    excess: Singles,
    claims: Singles,
    spreads: Singles,
    lives: Singles,
    growth: Singles,
    interest: Singles,
    terms: Singles,
) -> None:
    """One step of every lane. `excess` is x - 1. A lane that has stopped keeps its state."""
    step, reversion, target, coupon, floating = terms[0], terms[1], terms[2], terms[3], terms[4]
    level, per_claim, one, zero = terms[5], terms[6], np.float32(1), np.float32(0)
    for lane in range(len(excess)):
        above, claim, rate = excess[lane], claims[lane], interest[lane]
        running = one if lives[lane] == step else zero
        # The bounds keep a runaway path finite. No path of a real bank comes near them.
        shrink = min(reversion * (above - target), np.float32(0.5))
        paid = rate + spreads[lane] + claim * (coupon + floating * rate)
        above += running * ((one + above) * (growth[lane] - shrink) - paid)
        claim -= running * claim * shrink
        excess[lane], claims[lane] = min(above, np.float32(1e6)), min(claim, np.float32(1e6))
        lives[lane] += running if above > level + per_claim * claim else zero


@inlined
def _recovery(stop: ConversionBarrier, assets: float, claim: float) -> float:
    zero = 1 - stop.own * claim
    at_barrier = max(stop.level + stop.per_claim * claim - zero, 1e-12)
    slope = stop.share / claim + stop.worth_at_barrier / at_barrier
    return min(max(slope * (assets - zero), 0.0), stop.cap)


@inlined
def _jump_loss(stop: ConversionBarrier, claim: float, gap: float, factor: float) -> float:
    """What a jump from `gap` above the barrier costs against par, if it stops the claim."""
    barrier = stop.level + stop.per_claim * claim
    landing = (barrier + gap) * factor
    return 1 - _recovery(stop, landing, claim) if landing <= barrier else 0.0


@inlined
def _jump_draw(cells: Integers, shifts: Integers, key: np.uint64, lane: int, index: int) -> float:
    draw = uniform(random_bits(key, lane), index)
    if index < cells.shape[1]:
        return float((cells[lane, index] ^ shifts[index]) + draw) / len(cells)
    return draw


@kernel
def simulate_block(
    bank: AssetProcess,
    stop: ConversionBarrier,
    tables: Tables,
    starts: Floats,
    coupons: Floats,
    seed: int,
    block: int,
) -> Floats:
    """For each scenario, the sums over one block of the outputs named above.

    CONTROL has mean zero: the loss on each jump, less its expected rate, both as seen from the
    start of the chunk.
    """
    noise, rates, dt, cells = bank.noise, bank.rates, tables.step, tables.cells
    lanes, count, steps = len(cells), len(starts), len(tables.tested)
    half, root = lanes // 2, math.sqrt(dt)
    block_key = random_bits(np.uint64(seed), block)
    normal_key, jump_key = random_bits(block_key, 0), random_bits(block_key, 1)
    shifts = np.array([int(uniform(block_key, 2 + axis) * lanes) for axis in range(cells.shape[1])])

    excess = np.empty((count, lanes), np.float32)
    for scenario in range(count):
        excess[scenario] = starts[scenario] - 1
    claims = np.full((count, lanes), bank.claim, np.float32)
    lives = np.zeros((count, lanes), np.float32)
    spreads, terms = np.zeros(lanes, np.float32), np.zeros(7, np.float32)
    growth, interest = np.empty((_CHUNK, lanes), np.float32), np.empty((_CHUNK, lanes), np.float32)
    # Row j holds each lane's discount factor and annuity before step j of the chunk.
    discounts, annuities = np.ones((_CHUNK + 1, lanes)), np.zeros((_CHUNK + 1, lanes))
    factors, short = np.ones((_CHUNK, lanes)), np.full(lanes, rates.start)
    first, second = np.empty(lanes, np.float32), np.empty(lanes, np.float32)
    jumps_made, next_jump = np.zeros(lanes, np.int64), np.full(lanes, np.inf)
    for lane in range(lanes if noise.jump_intensity > 0 else 0):
        next_jump[lane] = (
            -math.log(_jump_draw(cells, shifts, jump_key, lane, 0)) / noise.jump_intensity
        )

    sums = np.zeros((count, PATHS + 1))
    sums[:, PATHS] = lanes
    own_noise, mask = math.sqrt(1 - bank.correlation**2), np.uint64(2**NORMAL_BITS - 1)
    base_growth = (noise.drift + noise.volatility**2 / 2) * dt
    for begin in range(0, steps, _CHUNK):
        length = min(_CHUNK, steps - begin)
        for row in range(length):
            for pair in range(half):
                bits = random_bits(normal_key, (begin + row) * half + pair)
                first[pair] = tables.normals[bits & mask]
                second[pair] = tables.normals[(bits >> np.uint64(32)) & mask]
            for pair in range(half):
                first[half + pair], second[half + pair] = -first[pair], -second[pair]
            for lane in range(lanes):
                rate = max(short[lane], 0.0) if rates.square_root else short[lane]
                accrual = (rate + rates.shift) * dt
                interest[row, lane] = accrual
                growth[row, lane] = base_growth + accrual + noise.volatility * root * first[lane]
                discount = discounts[row, lane] * (1 - accrual * (1 - accrual / 2))
                discounts[row + 1, lane] = discount
                mean_discount = (discounts[row, lane] + discount) / 2
                annuities[row + 1, lane] = annuities[row, lane] + mean_discount * dt
                shock = bank.correlation * first[lane] + own_noise * second[lane]
                scale = math.sqrt(rate) if rates.square_root else 1.0
                short[lane] += (
                    rates.pull - rates.speed * rate
                ) * dt + rates.volatility * root * scale * shock

        factors[:] = 1
        jumps = [(0, 1.0)][:0]
        for lane in range(lanes):
            while next_jump[lane] < (begin + length) * dt:
                row = min(max(int(next_jump[lane] / dt) - begin, 0), length - 1)
                index = 2 * jumps_made[lane] + 1
                size = normal_quantile(_jump_draw(cells, shifts, jump_key, lane, index))
                factor = math.exp(noise.jump_mean + noise.jump_std * size)
                growth[row, lane] = (1 + growth[row, lane]) * factor - 1
                factors[row, lane] *= factor
                jumps.append((lane, factor))
                wait = -math.log(_jump_draw(cells, shifts, jump_key, lane, index + 1))
                next_jump[lane] += wait / noise.jump_intensity
                jumps_made[lane] += 1

        for scenario in range(count):
            above, claim, life, out = (
                excess[scenario],
                claims[scenario],
                lives[scenario],
                sums[scenario],
            )
            if noise.jump_intensity > 0:
                _refresh(bank, stop, tables, above, life, spreads, discounts[0], begin, length, out)
                for lane, factor in jumps:
                    if life[lane] == begin:
                        gap = _cell(bank, stop, tables, above[lane]) * tables.spacing
                        out[CONTROL] += discounts[0, lane] * _jump_loss(
                            stop, bank.claim, gap, factor
                        )
            terms[1], terms[2] = bank.reversion * dt, bank.target - 1
            terms[3], terms[4] = coupons[scenario] * dt, bank.floating
            for row in range(length):
                terms[0], terms[6] = begin + row, stop.per_claim * tables.raised
                terms[5] = stop.level * tables.raised - 1 if tables.tested[begin + row] else -np.inf
                advance(above, claim, spreads, life, growth[row], interest[row], terms)
            for lane in range(lanes):
                if begin <= life[lane] < begin + length:
                    row = int(life[lane]) - begin
                    assets, held = 1.0 + above[lane], float(claim[lane])
                    if not stop.tests_a_year:
                        barrier = stop.level + stop.per_claim * held
                        assets = barrier if factors[row, lane] == 1 else min(assets, barrier)
                    # It stopped part-way through the step, or at its end if that was a test.
                    part = 1.0 if stop.tests_a_year else 0.5
                    discount = discounts[row, lane] + part * (
                        discounts[row + 1, lane] - discounts[row, lane]
                    )
                    out[ANNUITY] += annuities[row, lane] + part * dt * discount
                    out[FLOATING] += bank.floating * (1 - discount)
                    out[RECOVERY] += discount * _recovery(stop, assets, held)
                    out[STOPPED] += 1
        for lane in range(lanes):
            discounts[0, lane], annuities[0, lane] = (
                discounts[length, lane],
                annuities[length, lane],
            )

    for scenario in range(count):
        for lane in range(lanes):
            if lives[scenario, lane] == steps:
                sums[scenario, ANNUITY] += annuities[0, lane]
                sums[scenario, FLOATING] += bank.floating * (1 - discounts[0, lane])
                sums[scenario, PRINCIPAL] += discounts[0, lane]
    return sums


@inlined
def _within(position: float, last: float) -> float:
    """Safe as an index whatever it is given, NaN too."""
    return min(position, last) if position > 0 else 0.0


@inlined
def _cell(bank: AssetProcess, stop: ConversionBarrier, tables: Tables, excess: float) -> int:
    gap = 1 + excess - stop.level - stop.per_claim * bank.claim
    return int(_within(gap * (1 / tables.spacing) + 0.5, len(tables.jump_losses) - 1.0))


@inlined
def _refresh(
    bank: AssetProcess,
    stop: ConversionBarrier,
    tables: Tables,
    excess: Singles,
    lives: Singles,
    spreads: Singles,
    discounts: Floats,
    begin: int,
    length: int,
    sums: Floats,
) -> None:
    """Set the deposit spread for a chunk, and charge the control its expected jump losses."""
    expected, last = 0.0, len(tables.spreads) - 1.0
    for lane in range(len(excess)):
        position = min(excess[lane] * (1 / tables.spacing), last)
        index = np.uint32(_within(position, last - 1))
        low, high = tables.spreads[index], tables.spreads[index + np.uint32(1)]
        spreads[lane] = (low + (position - index) * (high - low)) * tables.step
        loss = tables.jump_losses[np.uint32(_cell(bank, stop, tables, excess[lane]))]
        expected += discounts[lane] * loss * (lives[lane] == begin)
    sums[CONTROL] -= expected * bank.noise.jump_intensity * length * tables.step
