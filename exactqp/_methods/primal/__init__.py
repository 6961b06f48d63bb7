"""The primal active-set method in exact arithmetic. On an LP it is the simplex method."""
