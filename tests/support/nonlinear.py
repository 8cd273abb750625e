"""Problems from text, and random ones whose optimum is known by construction."""

from grader.methods.labs import build_problem
from grader.reference import compute
from grader.reference.clock import Clock


def stated(objective, *constraints, sense="minimize", **fields):
    return build_problem({"id": "1", sense: objective, "subject_to": list(constraints), **fields})


def solved(objective, *constraints, budget=60, **fields):
    return compute(stated(objective, *constraints, **fields), Clock(budget))


def linear_text(coefficients):
    return " + ".join(f"({a})*x{i + 1}" for i, a in enumerate(coefficients))


def squared_distance(centre):
    return " + ".join(f"(x{i + 1} - ({c}))^2" for i, c in enumerate(centre))


def hidden_well(random):
    """A bowl with one narrow well, and the well's centre: a feasible point that beats the bowl's bottom."""
    n = random.randint(1, 3)
    centre = [round(random.uniform(-4, 4), 3) for _ in range(n)]
    distance, sharpness = squared_distance(centre), 10 ** random.randint(3, 11)
    depth = sum(c * c for c in centre) + random.choice((1e-5, 0.01, 1, 50))
    shape = random.choice((f"exp(-{sharpness}*({distance}))", f"1/(1 + {sharpness}*({distance}))"))
    objective = f"{random.choice((1, 1000, 0.001))}*({squared_distance([0] * n)} - {depth:.7f}*{shape})"
    constraints = random.choice(
        ([], [f"-5 <= x{i + 1} <= 5" for i in range(n)], [f"{squared_distance([0] * n)} <= 60"])
    )
    return stated(objective, *constraints), centre


def planted(random):
    """f ≥ 0 on the feasible set with f = 0 at the returned point, under ripples that make local minima."""
    n = random.randint(1, 3)
    x = [random.randint(-30, 30) / 10 for _ in range(n)]
    ripples = [
        f"{random.randint(1, 9)}*(1 - cos({random.randint(1, 6)}*(x{i + 1} - ({x[i]}))))" for i in range(n)
    ]
    radius = random.randint(1, 3)
    sphere = squared_distance([f"{x[0]} + {radius}", *x[1:]])
    relation, sign = random.choice((("<=", -1), (">=", 1), ("=", 1)))
    # The last term is never negative where the constraint holds.
    objective = f"{' + '.join(ripples)} + ({squared_distance(x)})/10 + {sign}*({sphere} - {radius**2})"
    return stated(objective, f"{sphere} {relation} {radius**2}", start=[5] * n), x
