"""Prints the statements with which Django's Oracle backend would make the tables of `shop`, as JSON."""

import json
import sys
from datetime import datetime
from unittest import mock

import django
from django.conf import settings

# Nothing is sent anywhere, so any object will do for the driver.
driver = mock.MagicMock(__version__="3.0.0", version="3.0.0", Binary=bytes)
driver.Timestamp = datetime
sys.modules["oracledb"] = driver

settings.configure(
    DATABASES={"default": {"ENGINE": "django.db.backends.oracle", "NAME": "nowhere"}},
    DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    INSTALLED_APPS=["shop"],
    USE_TZ=True,
)
django.setup()

from django.apps import apps
from django.db import connection

connection.oracle_version = (21, 3)
connection.operators = connection._standard_operators
with connection.schema_editor(collect_sql=True, atomic=False) as editor:
    for model in apps.get_models():
        editor.create_model(model)
print(json.dumps(editor.collected_sql))
