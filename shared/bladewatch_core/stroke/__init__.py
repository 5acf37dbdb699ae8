"""From samples to the features of one cut.

`kernel` finds each descent. The ram has turned once it has moved back by more than its noise, and by 2 mm or a
quarter of the way down, so spring-back and pauses split nothing. `stops` takes an end stop away, and `landmarks`
finds the rest: the peak tops the hump that falls furthest; contact is where the slope, going back down the flank,
drops to a quarter, since a hold-down spring is softer; and a fracture needs a fall of a third, or a stop after it.
"""
