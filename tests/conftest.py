import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """Models and run logs go to a temporary folder, for these tests and for the processes that they start."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session")
def ebike():
    from cellwright.executive.product.folder import load_product

    return load_product("ebike")


@pytest.fixture(scope="session")
def ebike_models(ebike, private_folders):
    """Also warms the model cache for `cellwright run`."""
    from cellwright.executive.product.models import load_models

    return load_models(ebike)
