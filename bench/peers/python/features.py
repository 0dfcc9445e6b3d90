"""The Handbook's 15 features, one payment at a time."""

from array import array
from bisect import bisect_left, bisect_right
from collections import defaultdict

HOUR = 3_600_000
DAY = 24 * HOUR
LABEL_DELAY = 7 * DAY
SPANS = (DAY, 7 * DAY, 30 * DAY)


def new_timeline():
    """Times, and the running total before and after each, so that a window is one subtraction."""
    return array("d"), array("d", [0])


class Features:
    """The state of one partition. `frauds` maps a merchant to pairs of (paid, labelled) times."""

    def __init__(self, frauds):
        self.frauds = frauds
        self.timelines = defaultdict(new_timeline)
        self.changed = set()

    def next(self, time, card, merchant, amount):
        vector = [amount, (time // DAY + 5) % 7 < 2, time % DAY < 7 * HOUR]

        times, sums = self.change("card:" + card)
        total = sums[-1] + amount
        times.append(time)
        sums.append(total)
        for span in SPANS:
            start = bisect_right(times, time - span)
            count = len(times) - start
            vector += count, (total - sums[start]) / count
        del times[:start], sums[:start]

        tiles, counts = self.change("merchant:" + merchant)
        end = (time - LABEL_DELAY) // HOUR * HOUR
        mature = counts[bisect_left(tiles, end)]
        known = self.frauds.get(merchant)
        if known:
            known = [paid for paid, labelled in known if paid < end and labelled <= time]
        for span in SPANS:
            start = bisect_left(tiles, end - span)
            count = mature - counts[start]
            bad = known and sum(paid >= end - span for paid in known)
            vector += count, bad / max(bad, count) if bad else 0
        del tiles[:start], counts[:start]
        tile = time // HOUR * HOUR
        if tiles and tiles[-1] == tile:
            counts[-1] += 1
        else:
            tiles.append(tile)
            counts.append(counts[-1] + 1)
        return vector

    def change(self, key):
        self.changed.add(key)
        return self.timelines[key]

    def take_changes(self):
        """The key and bytes of each timeline that has changed since the last call."""
        for key in self.changed:
            times, totals = self.timelines[key]
            yield key, times.tobytes() + totals.tobytes()
        self.changed.clear()
