"""Bundled products with something changed."""

import re
import shutil

from cellwright.executive import load_product
from running import run_json

ONE_ATTEMPT = ("tree.xml", re.compile('num_attempts="."'), 'num_attempts="1"')
TAUGHT_PACE = ("product.toml", re.compile("pace = .*"), "")
TRAY = re.compile('<geom name="tray".*')


def changed(product, folder, *changes):
    folder = shutil.copytree(load_product(product).folder, folder / product)
    if product == "starter":
        (folder / "step_by_step.xml").replace(folder / "tree.xml")
    for file, old, new in changes:
        text = (folder / file).read_text()
        edited = old.sub(new, text) if isinstance(old, re.Pattern) else text.replace(old, new)
        assert edited != text
        (folder / file).write_text(edited)
    return folder


def added(xml):
    return "cell.xml", "</worldbody>", f"{xml}</worldbody>"


def plunger(position, size, travel, friction, meets):
    """It gives way to more than `friction` newtons, and stays down."""
    joint = f'range="{-travel} 0" frictionloss="{friction}" armature="0.5" solimpfriction="0.999 0.9999 0.001"'
    geom = f'<geom type="box" size="{size}" mass="0.2" {meets}/>'
    limit = 'solreflimit="0.003 1" solimplimit="0.99 0.999 0.001"'
    return f'<body pos="{position}" gravcomp="1"><joint type="slide" axis="0 0 1" {joint} {limit}/>{geom}</body>'


def only_cycle(*arguments):
    [cycle] = run_json("run", *arguments, "--fast")["cycles"]
    return cycle
