"""Monte Carlo paths of a jump diffusion above a barrier, with no time-step bias.

Jumps fall at their exact times. Between events a continuously monitored path is a Brownian bridge:
it carries on weighted by its probability of not having crossed, and the rest of its weight is paid
out at a crossing time drawn from the bridge. This is conditional Monte Carlo: Glasserman (2004),
section 6.4. Nothing here uses the closed form of the first passage.
"""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.numerics.arrays import Flags, Floats, Integers
from cocopricing.numerics.compiled import inlined, kernel
from cocopricing.numerics.monte_carlo.draws import normal_quantile, random_bits, uniform
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion

# What a path's quasi-random coordinates decide. From SKELETON on, the Brownian motion's key points.
JUMP_COUNT, JUMP_TOTAL, CROSSING_SIZE, CROSSING_SIDE, SKELETON = range(5)

# A crossing less likely than exp(-37) does not change a weight in double precision.
_NO_CROSSING = 37.0


class Timeline(NamedTuple):
    """What happens at each node of a time grid. Node 0 is now."""

    times: Floats
    drifts: Floats
    """The log price's drift, accumulated from now."""
    payout_log_discounts: Floats
    """The log of today's value of one unit paid out at a hit; linear between nodes."""
    streams: Floats
    """One column a stream of present values, each paid only if there has been no hit."""
    observed: Flags
    """Whether the barrier is tested at the node."""
    closes: Flags
    """Whether the price at the node enters the trailing average."""


class Barrier(NamedTuple):
    """A hit pays price / max(floor, average). Prices are in units of the barrier."""

    distance: float
    """The log of today's price."""
    continuous: bool
    floor: float
    window: int
    """The prices in the average: that at the hit and the closes before it. 0 for no average."""


class Design(NamedTuple):
    """The quasi-Monte Carlo design, which spreads a block evenly over its main coordinates."""

    cells: Integers
    """Each path's cell along each coordinate. There are as many cells as paths, a power of two."""
    skeleton: Integers
    """Key nodes in the order drawn, each with the key nodes on its left and right."""
    next_key: Integers
    """For each node, the first key node at or after it."""
    jump_count_cdf: Floats


@kernel
def simulate_blocks(
    process: JumpDiffusion,
    timeline: Timeline,
    barrier: Barrier,
    design: Design,
    seed: int,
    first_path: int,
    end_path: int,
) -> Floats:
    """Return one row a block: the sums of each stream, the hits and the payouts, then its paths.

    `first_path` starts a block. A path's draws depend on the seed and its own number alone.
    """
    size, dimensions = design.cells.shape
    sums = np.zeros(((end_path - first_path + size - 1) // size, timeline.streams.shape[1] + 3))
    shifts = np.empty(dimensions, np.int64)
    point = np.empty(dimensions)
    brownian = np.zeros(len(timeline.times))
    closes = np.empty(max(barrier.window - 1, 0))
    block_keys, path_keys = random_bits(np.uint64(seed), 0), random_bits(np.uint64(seed), 1)
    for row in range(len(sums)):
        start = first_path + row * size
        block_key = random_bits(block_keys, start)
        for axis in range(dimensions):
            shifts[axis] = int(uniform(block_key, axis) * size)
        block = sums[row]
        for path in range(start, min(start + size, end_path)):
            key = random_bits(path_keys, path)
            for axis in range(dimensions):
                cell = design.cells[path - start, axis] ^ shifts[axis]
                point[axis] = (cell + uniform(key, axis)) / size
            _draw_skeleton(timeline.times, design.skeleton, point, brownian)
            _walk(process, timeline, barrier, design, key, point, brownian, closes, block)
            block[-1] += 1
    return sums


@inlined
def _bridge(start: float, end: float, before: float, after: float, normal: float) -> float:
    """Draw from a Brownian bridge that was `start` a time `before` ago and is `end` in `after`."""
    share = before / (before + after)
    return start + share * (end - start) + math.sqrt(share * after) * normal


@inlined
def _draw_skeleton(times: Floats, skeleton: Integers, point: Floats, brownian: Floats) -> None:
    """Fill the key nodes by the Brownian bridge construction: Glasserman (2004), section 3.1."""
    brownian[-1] = math.sqrt(times[-1]) * normal_quantile(point[SKELETON])
    for rank in range(1, len(skeleton)):
        node, left, right = skeleton[rank, 0], skeleton[rank, 1], skeleton[rank, 2]
        before, after = times[node] - times[left], times[right] - times[node]
        normal = normal_quantile(point[SKELETON + rank])
        brownian[node] = _bridge(brownian[left], brownian[right], before, after, normal)


@inlined
def _crossing_share(start: float, end: float, variance: float, normal: float, side: float) -> float:
    """Draw the fraction of its length at which a Brownian bridge that hits zero first does so.

    Time before over time after is inverse Gaussian, drawn as in Michael, Schucany and Haas (1976).
    """
    gap = abs(end)
    excess = normal * normal * variance / (2 * start)
    root = gap + excess + math.sqrt(excess * (excess + 2 * gap))
    if side * (root + gap) <= root:
        return start / (start + root)
    return start * root / (start * root + gap * gap)


@inlined
def _next_jump_time(now: float, horizon: float, remaining: int, draw: float) -> float:
    """Draw the earliest of `remaining` times that are uniform from now to the horizon."""
    if remaining == 0:
        return math.inf
    return now - (horizon - now) * math.expm1(math.log(draw) / remaining)


@inlined
def _total(values: Floats) -> float:
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total


@inlined
def _payout(barrier: Barrier, price: float, sum_of_closes: float) -> float:
    average = (price + sum_of_closes) / barrier.window if barrier.window else 0.0
    return price / max(barrier.floor, average, 1e-300)


@inlined
def _walk(
    process: JumpDiffusion,
    timeline: Timeline,
    barrier: Barrier,
    design: Design,
    key: np.uint64,
    point: Floats,
    brownian: Floats,
    closes: Floats,
    sums: Floats,
) -> None:
    """Follow one path from event to event, a jump or a node, and add what it pays to `sums`."""
    times, drifts, log_discounts = timeline.times, timeline.drifts, timeline.payout_log_discounts
    streams = timeline.streams.shape[1]
    hits, payouts = streams, streams + 1
    draws = len(point)

    # The jumps' number and total are drawn first, and each jump is then bridged to that total.
    jumps_left = 0
    while point[JUMP_COUNT] > design.jump_count_cdf[jumps_left]:
        jumps_left += 1
    noise_left = math.sqrt(jumps_left) * normal_quantile(point[JUMP_TOTAL]) if jumps_left else 0.0
    jump_time = _next_jump_time(0.0, times[-1], jumps_left, uniform(key, draws))

    for index in range(len(closes)):
        closes[index] = math.exp(barrier.distance)
    sum_of_closes, oldest = _total(closes), 0

    crossing_normal = normal_quantile(point[CROSSING_SIZE])
    now = motion = jumped = 0.0
    level, log_discount = barrier.distance, log_discounts[0]
    weight, node = 1.0, 1
    while node < len(times):
        at_jump = jump_time < times[node]
        time = jump_time if at_jump else times[node]
        key_node = design.next_key[node]
        if key_node == node and not at_jump:
            motion = brownian[node]
        else:
            draws += 1
            normal = normal_quantile(uniform(key, draws))
            motion = _bridge(motion, brownian[key_node], time - now, times[key_node] - time, normal)

        last_level, last_log_discount = level, log_discount
        drift, log_discount = drifts[node], log_discounts[node]
        if at_jump:
            early = (times[node] - time) / (times[node] - times[node - 1])
            drift -= early * (drift - drifts[node - 1])
            log_discount -= early * (log_discount - log_discounts[node - 1])
        level = barrier.distance + drift + process.volatility * motion + jumped
        variance = process.volatility**2 * (time - now)
        now = time

        if barrier.continuous and 2 * last_level * level <= _NO_CROSSING * variance:
            crossed = weight * (math.exp(-2 * last_level * level / variance) if level > 0 else 1.0)
            side = point[CROSSING_SIDE]
            share = _crossing_share(last_level, level, variance, crossing_normal, side)
            discount = math.exp(last_log_discount + share * (log_discount - last_log_discount))
            sums[hits] += crossed
            sums[payouts] += crossed * discount * _payout(barrier, 1.0, sum_of_closes)
            weight -= crossed
            if weight <= 0:
                return

        if at_jump:
            normal = normal_quantile(uniform(key, draws + 1))
            noise = _bridge(0.0, noise_left, 1.0, jumps_left - 1.0, normal)
            noise_left -= noise
            jumps_left -= 1
            jump = process.jump_mean + process.jump_std * noise
            jumped += jump
            level += jump
            jump_time = _next_jump_time(now, times[-1], jumps_left, uniform(key, draws + 2))
            draws += 2

        if level <= 0 and (barrier.continuous or (timeline.observed[node] and not at_jump)):
            payout = _payout(barrier, math.exp(level), sum_of_closes)
            sums[hits] += weight
            sums[payouts] += weight * math.exp(log_discount) * payout
            return

        if not at_jump:
            for stream in range(streams):
                sums[stream] += weight * timeline.streams[node, stream]
            if len(closes) and timeline.closes[node]:
                close = math.exp(level)
                sum_of_closes += close - closes[oldest]
                closes[oldest] = close
                oldest += 1
                if oldest == len(closes):
                    # Summed afresh once a window, so that rounding does not build up.
                    sum_of_closes, oldest = _total(closes), 0
            node += 1
