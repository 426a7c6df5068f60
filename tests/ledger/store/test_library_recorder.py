"""The eventsourcing library's own recorder tests, on both databases."""

from uuid import uuid4

import pytest
from eventsourcing.tests import persistence

from ledger.store.database import Database
from ledger.store.recorder import Recorder
from ledger.store.schema import migrate


class OnEachDatabase:
    @pytest.fixture(autouse=True)
    def _database(self, new_database):
        self.database = Database(new_database(self.kind))
        migrate(self.database)
        yield
        self.database.close()

    def new_originator_id(self):
        return str(uuid4())

    def create_recorder(self):
        return Recorder(self.database)


class WithoutPositions(Recorder):
    """The library's tests of streams expect a recorder that keeps no log, and so returns no positions."""

    def insert_events(self, stored_events, **kwargs):
        super().insert_events(stored_events, **kwargs)


class TestStreamsOnSQLite(OnEachDatabase, persistence.AggregateRecorderTestCase):
    kind = "sqlite"

    def create_recorder(self):
        return WithoutPositions(self.database)


class TestLogOnSQLite(OnEachDatabase, persistence.ApplicationRecorderTestCase):
    kind = "sqlite"


class TestOrderOnSQLite(OnEachDatabase, persistence.NonInterleavingNotificationIDsBaseCase):
    kind = "sqlite"


class TestStreamsOnPostgres(TestStreamsOnSQLite):
    kind = "postgres"


class TestLogOnPostgres(TestLogOnSQLite):
    kind = "postgres"


class TestOrderOnPostgres(TestOrderOnSQLite):
    kind = "postgres"
