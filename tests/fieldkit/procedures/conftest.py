import pytest

from tests.support.mains import Room


@pytest.fixture
def room(tmp_path):
    made = []

    def make(*emitters, **options):
        made.append(Room(tmp_path / "survey.db", *emitters, **options))
        return made[0]

    yield make
    made[0].survey.close()
