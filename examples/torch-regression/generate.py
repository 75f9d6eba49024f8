"""Prints flats.csv: made-up rents, with an id, text columns and gaps, as real tables have."""

import csv
import math
import random
import sys

RATES = {"centre": 17.0, "harbour": 14.5, "university": 12.0, "old town": 15.5, "suburb": 9.0}
HEATING = {"district": 30.0, "gas": 0.0, "heat pump": 70.0}
NOISE = 50.0


def flat(number: int, rng: random.Random) -> list[object]:
    district, heating = rng.choice(list(RATES)), rng.choice(list(HEATING))
    area = round(rng.lognormvariate(4.1, 0.35), 1)
    built, floor, lift = rng.randint(1900, 2020), rng.randint(0, 6), rng.random() < 0.5
    # Old and new houses cost more than those between, and height is worth having only with a lift.
    age = 1 - 0.12 * math.exp(-(((built - 1965) / 25) ** 2))
    rent = 150 + area * RATES[district] * age + floor * (15 if lift else -15) + HEATING[heating] + rng.gauss(0, NOISE)
    known_built = built if rng.random() > 0.05 else "NA"
    known_heating = heating if rng.random() > 0.05 else ""
    return [f"F{number:04}", district, area, known_built, floor, "yes" if lift else "no", known_heating, round(rent, 2)]


def main() -> None:
    rng = random.Random(1)
    out = csv.writer(sys.stdout, lineterminator="\n")
    out.writerow(["listing", "district", "area", "built", "floor", "lift", "heating", "rent"])
    out.writerows(flat(number, rng) for number in range(1000))


if __name__ == "__main__":
    main()
