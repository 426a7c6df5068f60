"""`make mutants`: for each mutant of the rules and the fold, a fork runs the tests that reach its line.

It swaps code objects in place, so it reaches properties too, where much of the arithmetic is.
"""

import ast
import gc
import os
import pickle
import shutil
import signal
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from types import CodeType, FunctionType

import pytest
from _pytest.runner import runtestprotocol

from tests.mutation import mutants

ROOT = Path(__file__).parents[2]
FOLD = [
    f"ledger/plan/{name}.py" for name in ("aggregate", "evolve", "execute", "fold", "validation", "warnings", "voids")
] + [f"ledger/plan/events/{name}.py" for name in ("changes", "corrections", "opening", "services", "true_ups")]
SECONDS_A_TEST = 20


def pytest_addoption(parser):
    parser.addoption("--only", help="A file that lists the mutants to try again, as an earlier run printed them.")
    parser.addoption("--files", default="", help="The files to mutate, such as rules/upgrade,plan/fold; or all.")
    parser.addoption("--jobs", type=int, default=os.cpu_count(), help="How many mutants to try at once.")


def sources(names):
    known = {
        str(path.relative_to(ROOT / "ledger").with_suffix("")): path
        for path in (*sorted(ROOT.glob("ledger/rules/**/*.py")), *(ROOT / name for name in FOLD))
    }
    chosen = names.split(",") if names else list(known)
    if unknown := [name for name in chosen if name not in known]:
        raise pytest.UsageError(f"--files cannot name {', '.join(unknown)}; choose from {', '.join(known)}")
    return [known[name] for name in chosen]


def forked(work):
    """Returns the child's process id. Its status is 0 if `work` returns true."""
    if pid := os.fork():
        return pid
    try:
        os._exit(0 if work() else 1)
    finally:
        os._exit(1)


def passes(item):
    signal.alarm(SECONDS_A_TEST)
    return not any(report.failed for report in runtestprotocol(item, log=False))


def lines_reached(items, paths):
    """Each test's time and the lines that it runs. Traced in a fork, so that no cache is filled here."""
    files, reached = set(map(str, paths)), set()

    def trace(frame, *_):
        if frame.f_code.co_filename not in files:
            return None
        reached.add((frame.f_code.co_filename, frame.f_lineno))
        return trace

    def run(index, file):
        start = time.process_time()
        sys.settrace(trace)
        passed = passes(items[index])
        pickle.dump((time.process_time() - start, reached), file)
        file.flush()
        return passed

    for index, item in enumerate(items):
        with tempfile.TemporaryFile() as file:
            assert os.waitpid(forked(lambda index=index, file=file: run(index, file)), 0)[1] == 0, (
                f"{item.nodeid} fails"
            )
            file.seek(0)
            yield item, *pickle.load(file)


def code_objects(code):
    yield (code.co_qualname, code.co_firstlineno), code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_objects(constant)


def survives(path, tree, mutation, functions, items):
    mutated = dict(code_objects(compile(mutants.apply(tree, *mutation), str(path), "exec")))
    for function in functions:
        function.__code__ = mutated[function.__code__.co_qualname, function.__code__.co_firstlineno]
    return all(map(passes, items))


def pytest_runtestloop(session):
    config, tests, functions = session.config, defaultdict(list), defaultdict(list)
    folder, paths = config._tmp_path_factory.getbasetemp(), sources(config.option.files)
    for item, _, reached in sorted(lines_reached(session.items, paths), key=lambda one: one[1]):
        for line in reached:
            tests[line].append(item)
    for function in (one for one in gc.get_objects() if isinstance(one, FunctionType)):
        functions[function.__code__.co_filename].append(function)
    gc.freeze()
    wanted = config.option.only and Path(config.option.only).read_text("utf-8")
    running, tried, survived = {}, 0, 0

    def collect():
        nonlocal survived
        pid, status = os.wait()
        shutil.rmtree(folder / str(pid), ignore_errors=True)
        name = running.pop(pid)
        if status == 0:
            survived += 1
            print(name, flush=True)

    def attempt(*arguments):
        config._tmp_path_factory._basetemp = folder / str(os.getpid())
        config._tmp_path_factory._basetemp.mkdir()
        return survives(*arguments)

    for path in paths:
        tree = ast.parse(path.read_text("utf-8"))
        for node, replacement in mutants.mutations(tree):
            change = " => ".join(" ".join(ast.unparse(one).split())[:110] for one in (node, replacement))
            name = f"{path.relative_to(ROOT)}:{node.lineno}: {change}"
            if wanted and name not in wanted:
                continue
            lines = range(node.lineno, node.end_lineno + 1)
            items = list(dict.fromkeys(item for line in lines for item in tests[str(path), line]))
            if len(running) == config.option.jobs:
                collect()
            arguments = (path, tree, (node, replacement), functions[str(path)], items)
            running[forked(lambda arguments=arguments: attempt(*arguments))], tried = name, tried + 1
    while running:
        collect()
    print(f"{tried} mutants: {tried - survived} killed, {survived} survived")
    return True
