from codedswitch.studies.sweeps._trials import Point, Settings, Tally, batches, run_batch

POINT = Point(16, 4, 3, "consecutive", "mds", "auto", 8)


def tallies(point, settings):
    return [run_batch(batch) for batch in batches([point], settings)]


def test_each_batch_draws_layouts_of_its_own_and_together_they_make_the_trials():
    found = tallies(POINT, Settings(trials=9000))
    assert len(set(found)) == len(found) == 5
    assert Tally().plus(*found).trials == 9000


def test_two_exact_solvers_meet_the_same_layouts():
    settings = Settings(trials=3000)
    assert tallies(POINT, settings) == tallies(POINT._replace(solver="exact"), settings)


def test_the_verified_share_runs_on_across_batches():
    total = Tally().plus(*tallies(POINT, Settings(trials=9000, verify_every=1500)))
    assert total.verified_trials == 6
    assert total.verified_packets > 6
