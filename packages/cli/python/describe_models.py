"""Prints the models of the running Django project as JSON, for `plectrum importdjango`. It changes nothing."""
import datetime
import decimal
import enum
import inspect
import json
import math
import os
import re
import sys
import uuid
import weakref

from django.apps import apps
from django.conf import settings
from django.db import connections, models, router
from django.db.models import signals
from django.db.models.expressions import CombinedExpression
from django.db.models.sql import Query
from django.utils import timezone
from django.utils.functional import Promise


def attempt(action, otherwise=None):
    """A project's own code may fail in any way when it is called from here."""
    try:
        return action()
    except Exception:
        return otherwise


def path_of(thing):
    return "%s.%s" % (getattr(thing, "__module__", ""), getattr(thing, "__qualname__", type(thing).__name__))


def python(thing):
    """Stands for code: its name, and where it is."""
    for wrapped in ("fget", "real_func", "__func__", "func"):
        thing = attempt(lambda: getattr(thing, wrapped)) or thing
    thing = attempt(lambda: inspect.unwrap(thing), thing)
    if not (inspect.isroutine(thing) or inspect.isclass(thing)):
        thing = type(thing)
    file = attempt(lambda: inspect.getsourcefile(thing))
    where = path_of(thing)
    if file:
        roots = [root for root in map(os.path.abspath, sys.path) if file.startswith(root + os.sep)]
        line = attempt(lambda: thing.__code__.co_firstlineno) or attempt(lambda: inspect.getsourcelines(thing)[1], 1)
        where = "%s:%s" % (os.path.relpath(file, max(roots, key=len)) if roots else file, line)
    return {"$": "python", "path": path_of(thing), "where": where}


def encode(value, model=None):
    if isinstance(value, enum.Enum):
        return encode(value.value)
    if isinstance(value, (str, Promise, uuid.UUID)):
        return str(value)
    if value is None or isinstance(value, bool) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, int):
        return value if abs(value) < 2**53 else {"$": "bigint", "text": str(value)}
    if isinstance(value, decimal.Decimal):
        return format(value, "f")
    if isinstance(value, datetime.datetime) and timezone.is_naive(value):
        value = timezone.make_aware(value, timezone.get_default_timezone() if settings.USE_TZ else datetime.timezone.utc)
    if isinstance(value, (datetime.date, datetime.time)):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return value / datetime.timedelta(milliseconds=1)
    if isinstance(value, (bytes, memoryview)):
        return {"$": "bytes", "items": list(bytes(value))}
    if isinstance(value, (set, frozenset)):
        value = sorted(value, key=str)
    if isinstance(value, (list, tuple, range)):
        return [encode(item, model) for item in value]
    if isinstance(value, dict):
        return {"$": "dict", "entries": [[str(key), encode(item, model)] for key, item in value.items()]}
    if isinstance(value, re.Pattern):
        return value.pattern if value.flags == re.UNICODE else python(value)
    if isinstance(value, models.Field):
        return {"$": "field", "field": describe_field(value)}
    if isinstance(value, models.Q):
        return {"$": "q", "connector": value.connector, "negated": value.negated, "children": encode(value.children, model)}
    if hasattr(value, "deconstruct") and not inspect.isclass(value):
        return attempt(lambda: encode_call(value, model)) or python(value)
    return python(value)


def encode_call(value, model):
    args, kwargs = attempt(lambda: value.deconstruct()[-2:]) or value._constructor_args
    if isinstance(value, models.Lookup):
        args, kwargs = (value.lhs, value.rhs), {}
    if isinstance(value, CombinedExpression):
        args = (value.lhs, value.connector, value.rhs)
        kind = attempt(lambda: value.resolve_expression(Query(model)).output_field)
        kwargs = {"whole": isinstance(kind, models.IntegerField)}
    if isinstance(value, models.OrderBy):
        args, kwargs = (value.expression,), {name: getattr(value, name) for name in ("descending", "nulls_first", "nulls_last")}
    options = {name: encode(item, model) for name, item in kwargs.items()}
    return dict(python(type(value)), **{"$": "call", "args": encode(args, model), "options": options})


def stored(field, value):
    """A default or a choice as our nearest field holds it."""
    if value is None or callable(value) or hasattr(value, "resolve_expression"):
        return encode(value)
    if isinstance(value, models.Model):
        value = value.pk
    if field.get_internal_type() != "JSONField":
        value = attempt(lambda: field.to_python(value), value)
        if not type(field).__module__.startswith("django.") or isinstance(field, models.FileField):
            value = attempt(lambda: field.get_prep_value(value), value)
    return encode(value)


def choices_of(field, choices):
    return [
        [str(value), choices_of(field, label)] if isinstance(label, (list, tuple)) else [stored(field, value), str(label)]
        for value, label in choices
        if value is not None and (value != "" or field.empty_strings_allowed)
    ]


def as_sql(expression, field, connection):
    query = Query(field.model, alias_cols=False)
    sql, params = query.get_compiler(connection=connection).compile(expression.resolve_expression(query, allow_joins=False))
    return [sql, encode(list(params))]


def abstract_bases(model):
    return [base for base in model.__mro__[1:] if getattr(getattr(base, "_meta", None), "abstract", False) and base is not models.Model]


def own_fields(model):
    meta = model._meta
    private = [field for field in meta.private_fields if not getattr(field, "mti_inherited", False)]
    return [*meta.local_fields, *meta.local_many_to_many, *private]


def origin_of(field):
    """The abstract model that declares a field, and the field as it is there."""
    mark = lambda other: (other.name, type(other), getattr(other, "creation_counter", None))
    for base in reversed(abstract_bases(field.model)):
        for other in own_fields(base):
            if mark(other) == mark(field):
                return base, other
    return None, field


def describe_relation(field, written):
    rel = field.remote_field
    through = getattr(rel, "through", None)
    is_automatic = through is not None and bool(through._meta.auto_created)
    on_delete = getattr(rel, "on_delete", None)
    columns = {name: attempt(lambda: getattr(field, name)) for name in ("from_fields", "to_fields")}
    return {
        "target": rel.model._meta.label,
        "toSelf": written.remote_field.model == "self",
        "relatedName": written.remote_field.related_name or rel.related_name,
        "relatedQueryName": getattr(written.remote_field, "related_query_name", None),
        "accessor": attempt(rel.get_accessor_name),
        "queryName": attempt(field.related_query_name),
        "onDelete": on_delete and (encode(on_delete) if hasattr(on_delete, "deconstruct") else python(on_delete)),
        "toField": attempt(lambda: None if field.target_field == rel.model._meta.pk else field.target_field.name),
        "parentLink": bool(getattr(rel, "parent_link", False)),
        "constraint": bool(getattr(field, "db_constraint", getattr(rel, "db_constraint", True))),
        "limit": encode(getattr(rel, "limit_choices_to", None) or None),
        "through": through._meta.label if through and not is_automatic else None,
        "throughFields": getattr(rel, "through_fields", None),
        "table": through._meta.db_table if is_automatic else None,
        "symmetrical": bool(getattr(rel, "symmetrical", False)),
        "fromFields": columns["from_fields"],
        "toFields": columns["to_fields"],
    }


SETTINGS = """null blank primary_key unique db_index editable max_length max_digits decimal_places auto_now auto_now_add
    allow_unicode protocol unpack_ipv4 db_collation db_comment db_tablespace help_text unique_for_date unique_for_month
    unique_for_year size default_bounds base_field db_persist field_names ct_field fk_field content_type_field_name
    object_id_field_name for_concrete_model""".split()


def describe_field(field):
    model = getattr(field, "model", None)
    connection = connections[router.db_for_write(model) if model else "default"]
    base, written = origin_of(field) if model else (None, field)
    options = {name: encode(getattr(field, name)) for name in SETTINGS if attempt(lambda: getattr(field, name)) is not None}
    options["verbose_name"] = encode(getattr(field, "_verbose_name", None))
    options["error_messages"] = encode(getattr(field, "_error_messages", None))
    options["validators"] = encode(list(getattr(field, "_validators", [])))
    options["choices"] = attempt(lambda: choices_of(field, field.choices))
    described = {
        "name": field.name,
        "column": getattr(field, "column", None),
        "classes": [path_of(each) for each in type(field).__mro__],
        "where": python(type(field))["where"],
        "internalType": attempt(lambda: field.get_internal_type()),
        "dbType": attempt(lambda: [connection.vendor, field.db_type(connection) + ""]),
        "automatic": bool(getattr(field, "auto_created", False)),
        "origin": base and path_of(base),
        "options": options,
    }
    if getattr(field, "default", models.NOT_PROVIDED) is not models.NOT_PROVIDED:
        is_plain = any(field.default is kind for kind in (dict, list, tuple, str, int, float, bool, bytes))
        options["default"] = stored(field, field.default() if is_plain else field.default)
    for name in ("db_default", "expression"):
        value = getattr(field, name, models.NOT_PROVIDED)
        if value is not models.NOT_PROVIDED:
            value = value.value if isinstance(value, models.Value) and name == "db_default" else value
            options[name] = encode(value, model) if hasattr(value, "resolve_expression") else stored(field, value)
            described["sql"] = attempt(lambda: as_sql(value, field, connection))
    if getattr(field, "generated", False):
        options["output_field"] = encode(field.output_field)
    if model and getattr(field, "remote_field", None) and not isinstance(field.remote_field.model, str):
        described["relation"] = describe_relation(field, written)
    return described


def natural_key_of(model):
    """The paths of a natural key, learnt by asking an instance whose fields hold their own paths."""

    def traced(kind, prefix):
        row = kind.__new__(kind)
        row._state = models.base.ModelState()
        for field in kind._meta.concrete_fields:
            row.__dict__[field.attname] = "\0" + prefix + field.name
            if field.is_relation and prefix.count("__") < 3:
                field.set_cached_value(row, traced(field.related_model, prefix + field.name + "__"))
        return row

    parts = traced(model, "").natural_key()
    if not parts or not all(re.fullmatch(r"\0\w+", part) for part in parts):
        return None
    key, meta = [part[1:] for part in parts], model._meta
    # A key that is only part of a unique set, as django-taggit's is, would merge rows when a fixture is loaded.
    unique = [*meta.unique_together, *(each.fields for each in meta.total_unique_constraints)]
    wider = [list(names) for names in unique if set(key) < set(names)]
    is_unique = any(set(names) <= set(key) for names in [*unique, *([field.name] for field in meta.fields if field.unique)])
    is_referred = any(isinstance(each, models.ManyToOneRel) for each in meta.get_fields(include_hidden=True))
    return wider[0] if wider and not is_unique and not is_referred else key


def code_of(model):
    """The methods, managers and receivers that a class brings, with those of its parents that are no models."""
    parents = [base for base in model.__bases__ if issubclass(base, models.Model)]
    classes = [each for each in model.__mro__ if not any(each in parent.__mro__ for parent in parents)]
    is_code = lambda item: inspect.isfunction(item) or "property" in type(item).__name__ or isinstance(item, (classmethod, staticmethod))
    found = [["%s()" % name, python(item)] for each in classes for name, item in vars(each).items() if is_code(item) and not name.startswith("__annot")]
    found += [["the manager " + manager.name, python(manager)] for manager in model._meta.local_managers if type(manager) is not models.Manager]
    for name in ("pre_save", "post_save", "pre_delete", "post_delete"):
        for key, receiver, *_ in getattr(signals, name).receivers:
            if key[1] == id(model):
                found.append(["a receiver of " + name, python(receiver() if isinstance(receiver, weakref.ref) else receiver)])
    return found


def describe_class(model):
    direct = [base for base in model.__bases__ if base in abstract_bases(model)]
    return {"path": path_of(model), "app": model._meta.app_label, "name": model.__name__, "abstractBases": [path_of(base) for base in direct], "code": code_of(model)}


def describe_model(model):
    meta = model._meta
    editor = attempt(lambda: connections[router.db_for_write(model)].schema_editor())
    name_of = lambda names: attempt(lambda: editor._create_index_name(meta.db_table, [meta.get_field(name).column for name in names], "_idx"))
    indexes = [*meta.indexes, *(models.Index(fields=list(names), name=name_of(names) or "") for names in getattr(meta, "index_together", ()))]
    given = lambda name: encode(meta.original_attrs.get(name))
    return dict(
        describe_class(model),
        table=meta.db_table,
        managed=meta.managed,
        proxyOf=meta.proxy_for_model._meta.label if meta.proxy else None,
        parents=[parent._meta.label for parent, link in meta.parents.items() if link and link.model is model and not meta.proxy],
        fields=[describe_field(field) for field in own_fields(model)],
        ordering=encode(list(meta.ordering), model),
        getLatestBy=encode(meta.get_latest_by),
        orderWithRespectTo=attempt(lambda: meta.order_with_respect_to.name),
        uniqueTogether=encode(meta.unique_together),
        indexes=encode(indexes, model),
        constraints=encode(list(meta.constraints), model),
        naturalKey=attempt(lambda: natural_key_of(model)),
        settings={name: given(name) for name in ("verbose_name", "verbose_name_plural", "db_table_comment", "db_tablespace")},
    )


def describe_project():
    found = [model for model in apps.get_models() if not model._meta.swapped]
    abstract = {path_of(base): base for model in found for base in abstract_bases(model)}
    return {
        "apps": [config.label for config in apps.get_app_configs()],
        "models": [describe_model(model) for model in found],
        "abstract": [describe_class(base) for base in abstract.values()],
        "timeZone": settings.TIME_ZONE,
        "useTz": settings.USE_TZ,
        "vendor": connections["default"].vendor,
    }


print("\n<plectrum>%s</plectrum>" % json.dumps(describe_project()).replace("<", "\\u003c"))
