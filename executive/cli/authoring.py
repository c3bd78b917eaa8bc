"""Commands for writing a product."""

import json
import re
import shutil
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from .common import (
    DEFAULT_PRODUCT,
    ArmChoice,
    AsJson,
    CameraChoice,
    ProductName,
    Seed,
    TreeFile,
    answer,
    compiling,
    say,
)

STARTER = "starter"
Out = Annotated[Path, typer.Option("--out", "-o", help="The file to write.")]


def new(
    folder: Annotated[Path, typer.Argument(help="Where to put it. It must not exist yet, or be empty.")],
    source: Annotated[str, typer.Option("--from", metavar="PRODUCT", help="The product to start from.")] = STARTER,
) -> None:
    """Start a product that already runs."""
    from ...common.errors import InputError
    from ...common.files import read_text
    from ..product.folder import load_product
    from ..product.toml_file import MOST_BYTES

    original = load_product(source).folder
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError("it exists and is not an empty folder; choose another name", folder)
    if folder.resolve().is_relative_to(original.resolve()):
        raise InputError("it lies inside the product that it would copy; choose another place", folder)
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.resolve().parent, prefix=".new-") as scratch:
            draft, skipped = Path(scratch, "product"), shutil.ignore_patterns("__pycache__", ".*")
            shutil.copytree(original, draft, ignore=skipped, copy_function=shutil.copyfile)
            name = f"name = {json.dumps(folder.resolve().name, ensure_ascii=False)}"
            settings = re.sub(r"(?m)^name *=.*", lambda _: name, read_text(draft / "product.toml", MOST_BYTES), count=1)
            (draft / "product.toml").write_text(settings, encoding="utf-8")
            # An empty folder may be somebody's working directory, so it is filled and not replaced.
            for item in draft.iterdir() if folder.exists() else [draft]:
                item.rename(folder / item.relative_to(draft))
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror or error}", folder) from None
    print(f"Started {folder}. Next: cellwright check {folder}, then cellwright run {folder} --fast")


def check(
    product: ProductName = DEFAULT_PRODUCT,
    camera: CameraChoice = None,
    arm: ArmChoice = None,
    tree: TreeFile = "tree.xml",
    cycles: Annotated[
        int | None, typer.Option(min=0, help="Simulated cycles of each case; 0 for none. Default: up to 3.")
    ] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Find what is wrong with a product, and then try it in the simulator. No real arm moves."""
    with compiling():
        from ..authoring.full_check import CheckOptions, check_product

    report = check_product(product, CheckOptions(camera=camera, arm=arm, tree=tree, rounds=cycles, seed=seed), say)
    problems, warnings = report.problems, report.warnings
    found = [{"file": p.file and str(p.file), "line": p.line, "message": p.cause} for p in problems]
    verdict = f"{len(problems)} {'problem' if len(problems) == 1 else 'problems'}" if problems else "No problems found."
    text = "\n".join([*warnings, *map(str, problems), verdict])
    answer(as_json, {"ok": not problems, "problems": found, "warnings": warnings, "cycles": report.cycles}, text)
    raise typer.Exit(1 if problems else 0)


def nodes(out: Out, product: ProductName = DEFAULT_PRODUCT) -> None:
    """Write the TreeNodesModel of the product's leaves, for Groot2's palette."""
    with compiling():
        from ...common.files import write_atomically
        from ..nodes.registry import load_leaves
        from ..product.folder import load_product
        from ..tree.export.groot import nodes_model_xml

    if out.is_file() and b"<BehaviorTree" in out.read_bytes().replace(b"\0", b""):
        raise typer.BadParameter(f"{out} holds a tree; choose another name")
    write_atomically(out, nodes_model_xml(load_leaves(load_product(product))).encode())
    print(f"Wrote {out}. In Groot2, import it as models.")


def draw(out: Out, product: ProductName = DEFAULT_PRODUCT, tree: TreeFile = "tree.xml") -> None:
    """Draw the product's tree as SVG."""
    with compiling():
        from ...common.files import write_atomically
        from ..nodes.registry import load_leaves
        from ..product.folder import load_product
        from ..tree.loading.loader import load_tree

    if out.suffix.lower() != ".svg":
        raise typer.BadParameter("the drawing's name must end in .svg")
    loaded = load_product(product)
    blueprint = load_tree(loaded.folder / tree, load_leaves(loaded), kept=loaded.settings.keep)
    write_atomically(out, blueprint.svg().encode())
    print(f"Wrote {out}")


def picture(out: Out, product: ProductName = DEFAULT_PRODUCT, seed: Seed = 0) -> None:
    """Draw the simulated cell as PNG, with the parts that the seed deals first."""
    import io

    from ..authoring.matplotlib_folder import give_matplotlib_a_folder

    give_matplotlib_a_folder(out)
    from matplotlib.image import imsave

    from ...common.files import write_atomically
    from ...drivers.sim.picture import render
    from ..product.folder import load_product
    from ..product.scenes import dealt_scene
    from ..product.world import build_world

    if out.suffix.lower() != ".png":
        raise typer.BadParameter("the picture's name must end in .png")
    loaded, data = load_product(product), io.BytesIO()
    world = build_world(loaded, fed=True)
    for part, pose in dealt_scene(loaded, seed)[1].parts.items():
        world.lay(part, pose)
    imsave(data, render(world), format="png", metadata={"Software": "Cellwright"})
    write_atomically(out, data.getvalue())
    print(f"Wrote {out}")


COMMANDS = (new, check, nodes, draw, picture)
