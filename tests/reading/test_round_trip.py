"""Random studies, in every layout, with random habits and filters, give their counts back."""

import csv
import datetime
import io
import random
from dataclasses import dataclass

import numpy as np
import pytest

import plantcap as pc

DATE_FORMATS = ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%d.%m.%y", "%Y%m%d")


@dataclass
class Animals:
    """A capture matrix, with each animal's tag, site and length, and each occasion's label."""

    caught: np.ndarray
    tags: np.ndarray
    sites: np.ndarray
    lengths: np.ndarray
    labels: list[str]

    def rows(self, chosen):
        own = (values[chosen] for values in (self.caught, self.tags, self.sites, self.lengths))
        return Animals(*own, self.labels)

    def __iter__(self):
        return zip(self.caught, self.tags, self.sites, self.lengths)

    def by_site(self):
        return [(site, self.caught[self.sites == site]) for site in ("North", "South")]


def labels_of(t, rng):
    """Dates run over the end of a month, and past its 12th day, so that only one order fits."""
    first, spelling = datetime.date(2023, rng.choice([5, 12]), 30), rng.choice(DATE_FORMATS)
    days = [(first + datetime.timedelta(j)).strftime(spelling) for j in range(t)]
    numbers = [str(j + 1) for j in range(t)]
    return rng.choice([days, days, numbers, [f"Night {number}" for number in numbers]])


def animals_of(rng):
    n, t = rng.choice([60, 200, 1500]), rng.choice([3, 5, 12])
    draw = np.random.default_rng(rng.getrandbits(32))
    caught = draw.random((n, t)) < 0.35
    caught[:2] = True  # one long animal at each site, so that no filter empties an occasion
    spell = rng.choice([str, "{:05d}".format, "A-{}".format, "985121001234{:05d}".format])
    tags = np.array([spell(k + 1) for k in draw.permutation(n)])
    sites = np.array(["North", "South"] * (n // 2))
    lengths = np.append([300, 300], draw.integers(80, 300, n - 2))
    return Animals(caught, tags, sites, lengths, labels_of(t, rng)).rows(caught.any(axis=1))


def samples(caught):
    """Each occasion's catch, and its new animals."""
    new = np.bincount(caught[caught.any(axis=1)].argmax(axis=1), minlength=caught.shape[1])
    return caught.sum(axis=0), new


def captures(a):
    return [(j, row) for j in range(len(a.labels)) for row in a if row[0][j]]


def log(a):
    rows = [[site, a.labels[j], tag, length] for j, (_, tag, site, length) in captures(a)]
    return ["site", "occasion", "tag", "length"], rows


def batch(a):
    rows = [[s, a.labels[j], "yes" if h[:j].any() else "no", x] for j, (h, _, s, x) in captures(a)]
    return ["site", "occasion", "recap", "length"], rows


def removal_by_animal(a):
    return ["site", "pass", "length"], [[s, h.argmax() + 1, x] for h, _, s, x in a]


def matrix(a):
    names = [f"y{j + 1}" for j in range(len(a.labels))]
    return ["tag", "site", *names, "length"], [[tag, s, *(h * 1), x] for h, tag, s, x in a]


def histories(a):
    rows = [["".join(map(str, h * 1)), site, length, 1] for h, _, site, length in a]
    return ["ch", "site", "length", "freq"], rows


def frequencies(a):
    rows = [
        [site, k, n]
        for site, caught in a.by_site()
        for k, n in zip(*np.unique(caught.sum(axis=1), return_counts=True))
    ]
    return ["site", "times caught", "animals"], rows


def schnabel(a):
    rows = [
        [site, label, n, n - new]
        for site, caught in a.by_site()
        for label, n, new in zip(a.labels, *samples(caught))
    ]
    return ["site", "occasion", "caught", "recaptured"], rows


def removal(a):
    """A pass that caught nothing has no row."""
    passes = [(site, enumerate(samples(caught)[1], 1)) for site, caught in a.by_site()]
    return ["site", "pass", "catch"], [[site, j, n] for site, own in passes for j, n in own if n]


def petersen(a):
    rows = [[site, *c[:, :2].sum(axis=0), c[:, :2].all(axis=1).sum()] for site, c in a.by_site()]
    return ["site", "marked", "caught", "recaptured"], rows


def street(a):
    """The first occasion's animals are the plants, and the second is the count."""
    _, rows = petersen(a)
    return ["site", "plants", "census count", "found"], rows


def tags(a):
    columns = [list(a.tags[column]) for column in a.caught.T]
    rows = [
        [column[i] if i < len(column) else "" for column in columns] for i in range(len(a.tags))
    ]
    return [f"Night {j + 1}" for j in range(len(columns))], rows


BY_ANIMAL = (log, batch, removal_by_animal, matrix, histories)
WRITERS = (*BY_ANIMAL, frequencies, schnabel, removal, petersen, street, tags)


def saved(header, rows, rng):
    """As people save a table."""
    text, sign = io.StringIO(), rng.choice(",;\t")
    writer = csv.writer(text, delimiter=sign, lineterminator=rng.choice(["\n", "\r\n"]))
    if rng.random() < 0.3:
        writer.writerows([["Étang survey of 2023"], []])
    writer.writerow(list(map(rng.choice([str, str.upper, str.title]), header)))
    writer.writerows([*rows[:1], *[[]] * rng.randrange(2), *rows[1:]])
    return io.BytesIO(text.getvalue().encode(rng.choice(["utf-8-sig", "utf-16", "cp1252"])))


def filters(write, a, rng):
    """Some options, and the captures that they leave."""
    options, t = {"where": [], "drop": []}, len(a.labels)
    if write is not tags:
        flag, condition = rng.choice([("where", "site=north"), ("drop", "site=South")])
        options[flag].append(condition)
        a = a.rows(a.sites == "North")
    if write in BY_ANIMAL and rng.random() < 0.6:
        flag, condition = rng.choice([("where", "length>=150"), ("drop", "length<150")])
        options[flag].append(condition)
        a = a.rows(a.lengths >= 150)
    if write in (log, matrix) and rng.random() < 0.5:
        options["drop"].append(f"tag={a.tags[-1]}")
        a = a.rows(slice(-1))
    caught, last = a.caught, rng.randrange(1, t)
    if write in (log, batch, schnabel) and rng.random() < 0.5:
        conditions = [f"occasion<={a.labels[last]}", f"occasion={a.labels[0]}..{a.labels[last]}"]
        options["where"].append(rng.choice(conditions))
        caught = caught[:, : last + 1]
    elif write in (log, matrix) and rng.random() < 0.5:
        names = a.labels if write is log else [f"y{j + 1}" for j in range(t)]
        options["pool"] = [f"{names[0]}..{names[last - 1]}", f"{names[last]}..{names[-1]}"]
        caught = np.column_stack([caught[:, :last].any(axis=1), caught[:, last:].any(axis=1)])
    if write in (frequencies, removal, removal_by_animal):
        options["occasions"] = t
    return options | ({"layout": "tags"} if write is tags else {}), caught


@pytest.mark.parametrize("write", WRITERS, ids=lambda write: write.__name__)
def test_the_counts_come_back(write, seeds=range(12)):
    for seed in seeds:
        rng = random.Random(f"{write.__name__} {seed}")
        animals = animals_of(rng)
        header, rows = write(animals)
        if write is not tags and rng.random() < 0.5:
            rng.shuffle(rows)
        options, caught = filters(write, animals, rng)
        study = pc.read(saved(header, rows, rng), **options)

        sizes, new = samples(caught[:, :2] if write in (petersen, street) else caught)
        if write is frequencies:
            assert study.frequencies[1:] == tuple(np.bincount(caught.sum(axis=1))[1:]), seed
        elif write is street:
            assert (study.plants, *study.sizes, study.distinct) == (*sizes, new[1]), seed
        else:
            sizes = new if write in (removal, removal_by_animal) else sizes
            assert (study.sizes, study.new) == (tuple(sizes), tuple(new)), seed
        ledger = study.origin.rows
        assert ledger["used"] == ledger["total"] - sum(ledger["left_out"].values()) > 0
        assert write is tags or ledger["total"] == len(rows), seed
