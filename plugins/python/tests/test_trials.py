import json
from pathlib import Path

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_a_trial_knows_itself_and_runs_on_the_main_thread(study):
    trials = study.run(
        """
        import detune, threading
        def configure(setup):
            signal.signal(signal.SIGUSR1, signal.SIG_IGN)  # refused on any other thread
            print(setup.config, setup.worker, setup.workers, setup.metrics)
        def objective(trial):
            assert threading.current_thread() is threading.main_thread() and trial.dir.is_dir()
            print(trial.study, trial.number, trial.attempt, trial.dir.name, trial.params, trial.config)
            return {"loss": 1, "pid": os.getpid(), "seed": trial.seed}
        detune.serve(objective, configure=configure)
        """,
        config={"k": 1.0},
        parameters={"one": {"value": 1}, "all": {"value": 1.0}, "none": {"value": None}},
        repeats=True,
    )
    params = "{'one': 1, 'all': 1.0, 'none': None}"
    assert study.log(trials[0]) == f"{{'k': 1.0}} 0 1 ('loss',)\ntest 0 1 0 {params} {{'k': 1.0}}\n"
    assert len({t["metrics"]["pid"] for t in trials}) == 1
    assert len({t["metrics"]["seed"] for t in trials}) == 3


def test_each_kind_of_result(study):
    trials = study.run(
        """
        import detune, numpy as np
        results = [np.float32(0.5), {"loss": np.array(2), "acc": 3, "model": "svm"}, (4,), None, np.nan, "5", (1, 2)]
        def objective(trial):
            trial.report(np.float64(9))
            trial.report(8, step=np.int64(7), others={"lr": 0.25})
            return results[trial.number]
        detune.serve(objective)
        """,
        trials=7,
    )
    assert [t["value"] for t in trials] == [0.5, 2, 4, 8, None, None, None]
    assert trials[3]["curve"] == [[1, 9], [7, 8]]
    assert trials[3]["metrics"] == {"loss": 8, "lr": 0.25}
    assert trials[1]["metrics"]["acc"] == 3
    assert "left out of the result: metric 'model'" in study.log(trials[1])
    assert "must be one number, not '5'" in trials[5]["reason"]
    assert "2 values for the metrics ['loss']" in trials[6]["reason"]


def test_a_plugin_declares_what_its_config_calls_for(study):
    trials = study.run(
        """
        import detune
        def parameters(setup):
            return {"n": {"type": "int", "min": 0, "max": setup.config["most"]}, "c": {"value": 1.0}}
        metrics = [{"name": "acc", "goal": "maximize"}, {"name": "size", "goal": "minimize"}]
        detune.serve(lambda t: (t.params["n"], 7), parameters=parameters, metric=metrics)
        """,
        config={"most": 2},
        metric=None,
        parameters=None,
    )
    assert sorted(t["params"]["n"] for t in trials) == [0, 1, 2]
    assert [t["metrics"] for t in json.loads(study.detune("best", "--format", "json")[0])] == [{"acc": 2, "size": 7}]


def test_pruning_raises_in_the_objective_and_keeps_the_process(study):
    trials = study.run(
        """
        import detune
        def objective(trial):
            print(os.getpid())
            for epoch in range(1, 11):
                try:
                    trial.report(trial.number + 1 / epoch)
                except detune.Pruned:
                    print("pruned at", epoch)
                    raise
        detune.serve(objective)
        """,
        trials=25,
        prune={"steps": 10},
    )
    pruned = [t for t in trials if t["state"] == "pruned"]
    assert pruned and all(f"pruned at {t['steps']}\n" in study.log(t) for t in pruned)
    assert len({study.log(t).split()[0] for t in trials}) == 1


def test_an_objective_may_prune_itself(study):
    trials = study.run("""
        import detune
        def objective(trial):
            trial.report(5)
            if trial.number == 1:
                raise detune.Pruned
        detune.serve(objective)
        """)
    assert [(t["state"], t["value"]) for t in trials] == [("complete", 5), ("pruned", 5), ("complete", 5)]


def test_a_trial_can_be_copied_with_a_callback(study):
    trials = study.run("""
        import copy, detune, pickle
        def objective(trial):
            assert pickle.loads(pickle.dumps(trial)).params == trial.params
            copy.deepcopy(trial).report(5)
        detune.serve(objective)
        """)
    assert [t["value"] for t in trials] == [5, 5, 5]


def test_all_output_reaches_its_own_trials_log(study):
    trials = study.run("""
        print("before the import", end="")
        import ctypes, detune
        print(", and after")
        sys.stdout = open(1, "w", buffering=1 << 16, closefd=False)
        def objective(trial):
            subprocess.run(["echo", "child"])
            os.write(2, b"x" * 3_000_000)
            print("python", trial.number)
            ctypes.CDLL(None).printf(b"from C")
            return 0
        detune.serve(objective)
        """)
    for number, trial in enumerate(trials):
        start = "before the import, and after\n" if number == 0 else ""
        head, _, tail = study.log(trial).partition("x" * 3_000_000)
        assert head == start + "child\n"
        assert tail in (f"python {number}\nfrom C", f"from Cpython {number}\n")


def test_the_scikit_learn_example(study):
    study.detune("run", str(EXAMPLES / "sklearn" / "study.yaml"), "--trials", "8", "--seed", "1")
    assert {t["state"] for t in study.trials()} <= {"complete", "pruned"}
    assert json.loads(study.detune("best", "--format", "json")[0])["value"] > 0.94
