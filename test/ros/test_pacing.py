from coverage_ros.ros.pacing import Pacer


def asked(period=0.1):
    pacer = Pacer(period)
    pacer.answer("a")
    pacer.answer("b")
    pacer.ask(["a", "b", "never heard"], 0.0)
    return pacer


def test_a_step_waits_for_the_clock_and_for_every_answer():
    pacer = asked()
    pacer.answer("a")
    assert not pacer.may_step(0.5)
    pacer.answer("b")
    assert not pacer.may_step(0.05)
    assert pacer.may_step(0.1)


def test_a_silent_node_is_left_out_until_it_speaks_again():
    pacer = asked()
    pacer.answer("a")
    assert pacer.may_step(60.0)
    pacer.ask(["a", "b"], 60.0)
    pacer.answer("a")
    assert pacer.may_step(60.1)
    pacer.answer("b")
    pacer.ask(["a", "b"], 60.1)
    pacer.answer("a")
    assert not pacer.may_step(60.5)


def test_no_more_than_a_second_of_lost_time_is_made_up():
    pacer, steps = Pacer(0.1), 0
    pacer.ask([], 0.0)
    while pacer.may_step(100.0):
        pacer.ask([], 100.0)
        steps += 1
    assert 10 <= steps <= 12
