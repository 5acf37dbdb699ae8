"""The two ends of a descent: a start inside the cut, a break in the last sample, and an end stop."""

from bladewatch_core.stroke.kernel import FORCE_BIAS, HIGHS, Ended
from bladewatch_core.stroke.landmarks import Descent

# Each as the divisor of a load's height.
# Testing machines stop at a sudden fall of a tenth or more.
_BREAK_AT_THE_END = 10
# They start at a small preload; from higher up, the flank tells too little of where it began.
_HIGHEST_START = 4
# A smaller rise or dip is the material's own unevenness.
_LEAST_STEP = 16


def points_of(ended: Ended) -> Descent:
    """With the ram's start, if that lies on a flank; and with the newest sample, if the ram has not turned."""
    count = ended.count
    descent = Descent(ended.travels, ended.forces, ended.runs, count, ended.runs[HIGHS : HIGHS + count])
    if count < 2:
        return descent
    travel, force = ended.top()
    if _goes_on_rising(descent, travel, force, ended.noise):
        descent.insert(0, travel, force, force)
    if not ended.cut_short:
        return descent
    travel, force, high = ended.last()
    descent.insert(descent.count, max(travel, ended.travels[count - 1] + 1), force, max(high, force))
    _complete_the_break(descent, ended.noise)
    return descent


def _goes_on_rising(descent: Descent, travel: int, force: int, noise: int) -> bool:
    """From that point to the first, and beyond it. A seal's friction sets in, and then stays level."""
    first = descent.travels[0]
    rise = descent.forces[0] - force
    beyond = min(first + (first - travel >> 1), descent.travels[descent.count - 1])
    return rise > 12 * noise + 32 and 8 * (descent.mean(beyond, beyond) - descent.forces[0]) > rise


def _complete_the_break(descent: Descent, noise: int) -> None:
    """Where the force ends in a fall that is steeper than its rise was, lets it fall on to the bottom."""
    travels, forces = descent.travels, descent.forces
    most, floor = max(forces), min(forces)
    height, top = most - floor, forces.index(most)
    foot = top
    while foot and forces[foot] - floor > height // _LEAST_STEP:
        foot -= 1
    at, least_fall = descent.count - 1, max(height // _BREAK_AT_THE_END, 6 * noise)
    while at > top and forces[at] - forces[-1] <= least_fall:
        at -= 1
    fall, falling, rising = forces[at] - forces[-1], travels[-1] - travels[at], travels[top] - travels[foot]
    if fall <= least_fall or fall * rising <= 2 * height * falling:
        return
    # A fall that was caught part of the way down would have gone on to no load at all.
    level = forces[-1] if 8 * (forces[-1] - floor) < height else min(floor, FORCE_BIAS)
    rest = min((forces[-1] - level) * falling // fall, rising // _LEAST_STEP) + 1
    for _ in range(3):
        descent.insert(descent.count, descent.travels[-1] + rest, level, level)


def contact_at_the_start(descent: Descent, top: int, first: "tuple[int, int]") -> "tuple[int, int] | None":
    """Travel and load at contact, for a descent that began on the flank, from `first` travel and force."""
    travels, forces = descent.travels, descent.forces
    travel, force = first
    # A hold-down's load is still there after the cut; a preload is not.
    after = forces[top : descent.count]
    left = forces[descent.count - 1] if 2 * min(after) < forces[top] + force else FORCE_BIAS
    base = min(force, max(left, FORCE_BIAS))
    height = forces[top] - base
    if _HIGHEST_START * (force - base) > height:
        return None
    far = 0
    while far < top and forces[far] - force < height >> 3:
        far += 1
    if forces[far] <= force:
        return None
    return travel - (force - base) * (travels[far] - travel) // (forces[far] - force), base


def end_stop(descent: Descent, ended: Ended, least_cut: int) -> "int | None":
    """The last point before an end stop or a cutting pad takes the load, if a cut came before it.

    A stop is a last rise that the force does not come down from before the ram turns. Its height tells
    nothing, so it is told from a cut that has not broken yet by what lies before it.
    """
    travels, forces = descent.travels, descent.forces
    floor = min(forces[: descent.count])
    crest = _last_crest(descent, floor, ended)
    foot = crest and _foot(descent, crest, max(6 * ended.noise, 32))
    if not foot:
        return None
    before = forces[: foot + 1]
    most = max(before)
    top = list(before).index(most)
    floor = min(before[: top + 1])
    height, rise, width = most - floor, forces[crest] - forces[foot], travels[crest] - travels[foot]
    if height < max(least_cut, 12 * ended.noise, 64) or _LEAST_STEP * rise < height:
        return None
    start = end = top
    while start and 2 * (forces[start] - floor) > height:
        start -= 1
    while end < foot and 2 * (forces[end] - floor) > height:
        end += 1
    loaded = travels[end] - travels[start]
    if end < foot or 2 * (forces[foot] - floor) <= height:
        # The cut has broken. A spring that goes on rising gently after it is left to the hold-down's sums.
        matters = 2 * (forces[crest] - floor) > height or rise * loaded > height * width >> 1
        return foot if matters and 8 * loaded > width else None
    if 2 * width > loaded:
        return None
    if _LEAST_STEP * (most - forces[foot]) > height:
        # The last tooth of a jagged cut follows a sudden dip, and stands little above the one before.
        has_sunk = travels[foot] - travels[top] > width and not ended.cut_short
        return foot if has_sunk or 2 * (forces[crest] - most) > height else None
    # With no fall at all, it takes a level cut, and a ram that turned on a load which still rose steeply.
    level = 4 * (descent.mean(travels[start], travels[foot]) - floor) > 3 * height and start > 0
    level = level and 8 * (descent.mean(travels[foot] - (loaded >> 1), travels[foot]) - floor) > 7 * height
    halfway = travels[foot] + (width >> 1)
    stiff = 8 * (descent.mean(halfway, halfway) - forces[foot]) < 5 * rise
    return foot if level and stiff and not ended.cut_short else None


def cut_off(descent: Descent, foot: int) -> None:
    """Ends the descent where the stop's own slope meets the force at point `foot`."""
    travels, forces = descent.travels, descent.forces
    near = min(foot + 2, descent.count - 2)
    far = min(near + 3, descent.count - 1)
    rise = forces[far] - forces[near]
    meets = travels[foot]
    if near > foot and rise > 0:
        meets = travels[near] - (forces[near] - forces[foot]) * (travels[far] - travels[near]) // rise
    # The foot's run may hold the first samples on the stop.
    descent.highs[foot] = descent.highs[foot + 1] = forces[foot + 1] = forces[foot]
    travels[foot + 1] = max(min(meets, travels[near]), travels[foot] + 1)
    descent.count = foot + 2


def _last_crest(descent: Descent, floor: int, ended: Ended) -> int:
    """The top of the last rise; 0 if the force came down from it by half while the ram still advanced."""
    travels, forces = descent.travels, descent.forces
    crest = descent.count - 1
    standing = travels[crest] - (0 if ended.cut_short else ended.least_turn)
    last = forces[crest]
    for at in range(crest - 1, 0, -1):
        force = forces[at]
        if force > forces[crest]:
            crest = at
            if travels[at] >= standing:
                last = force
            elif force - floor > 2 * (last - floor):
                return 0
        elif forces[crest] - force > max(6 * ended.noise, (forces[crest] - floor) // (2 * _LEAST_STEP)):
            return crest
    return 0


def _foot(descent: Descent, crest: int, noise: int) -> int:
    """Going back from the crest: where as long a stretch again has gained less than a quarter as much."""
    travels, forces = descent.travels, descent.forces
    least_rise = max(noise, (forces[crest] - min(forces[:crest])) // (2 * _LEAST_STEP))
    behind = crest
    for at in range(crest - 1, 0, -1):
        rise, width = forces[crest] - forces[at], travels[crest] - travels[at]
        while behind and travels[at] - travels[behind] < width:
            behind -= 1
        if rise > least_rise and 4 * (forces[at] - forces[behind]) < rise:
            while at and 4 * (forces[at] - forces[at - 1]) * width > rise * (travels[at] - travels[at - 1]):
                at -= 1
            # After a long run, the first point on the stop shows no steep slope.
            gain = forces[at] - forces[at - 1] if at > 1 else 0
            return at - 1 if gain > noise + 2 * abs(forces[at - 1] - forces[at - 2]) else at
    return 0
