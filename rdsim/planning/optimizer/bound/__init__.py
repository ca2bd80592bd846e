"""The proof of how few sensors any plan could have.

The bound is the better of two linear programs, each rounded up. Small programs are solved with
whole numbers of sensors, and so are larger ones for as long as a time limit allows.

**The cover bound** asks only that some sensor see each object. Its sites are the mounts, or else
the crossings of the circles of the reach, among which is a best site for any set of objects. With
obstacles and no mounts, each object has an area from which it is seen, and the sites are the
corners of the faces into which those areas cut the plane.

**The time bound** also shares out the sensors' time. A site's *family* is the sets of objects that
it can hold in one sector. A mount's family is known exactly, and `cells.py` lists families that
cover every other site. Give each family f a number of sensors n_f, a dwell t_fs on each sector s,
in units of the monitor time, and the part y_fo of each object's demand δ_o that it meets:

    minimise Σ n_f, with
    Σ_s t_fs ≤ n_f,    δ_o · y_fo ≤ Σ_{s ∋ o} t_fs,    y_fo ≤ n_f,    Σ_f y_fo ≥ 1

Take any plan that passes, and move each sensor to a family that covers its site. The first
constraint holds as a sensor dwells for the monitor time. Let y_fo be the dwell that o gets there
over δ_o, capped at 1: the second holds by that, and the third as n_f is a whole number. The last
holds as an object is watched for no longer than the dwells on it add up to. So the optimum is at
most the plan's sensors. Demands are first lowered by the verdict's 1 µs.

The argument extends to the other settings:

- An existing sensor offers its own family once and for nothing, and is then added to the count.
- Margins shorten the reach and narrow the sector.
- Each model has its own families, and n_f is weighted by its cost. A real sensor has the whole
  period for its dwells, less one revolution if it keeps time, goes round and is blind meanwhile. It
  has at most `max_stops` sectors. A stop of the least dwell m and the settling s is good for m + R
  seconds of a revisit R, so such an object takes at least (m + s) / (m + R) of a sensor's time.
- A lens grants an object every heading at which any picture could hold it.
- Terrain and roofs count exactly for mounts and existing sensors. For other sites they are left
  out, as end stops and independence always are, which can only lower the bound.
- For redundancy, k ≥ 2 sensors must see an object, and meet k / (k - 1) demands between them, since
  any one may be lost.
- For a budget, the same programs limit Σ n_f, and maximise the weight of the objects whose demands
  are met. An object that was left out counts as served.

No sensor sees two objects more than twice the reach apart, so `parts.py` solves and rounds up each
connected part by itself. Leaving objects out is safe, as a plan for all serves any subset.
"""
