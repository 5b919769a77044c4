"""The `board` fixture. pytest loads this in every project, so it imports nothing until asked."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from centralpulse.testing import BoardUnderTest


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("centralpulse").addoption(
        "--board-port",
        metavar="PORT",
        help="the board for the `board` fixture; by default a simulated one, with a fresh flash",
    )


@pytest.fixture(scope="session")
def session_board(
    pytestconfig: pytest.Config, tmp_path_factory: pytest.TempPathFactory
) -> Iterator["BoardUnderTest"]:
    """The connection that all tests share. It is put back when the last has run."""
    from centralpulse.board import connect
    from centralpulse.testing import BoardUnderTest

    port = pytestconfig.getoption("board_port") or f"sim:{tmp_path_factory.mktemp('flash')}"
    board = BoardUnderTest(connect(port).link)
    with board, board.keeping_calibration(), board.keeping_filters():
        yield board


@pytest.fixture
def board(session_board: "BoardUnderTest") -> Iterator["BoardUnderTest"]:
    """The board under test. Its filters and calibration are put back afterwards."""
    with session_board.keeping_calibration(), session_board.keeping_filters():
        yield session_board
