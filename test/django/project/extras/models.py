from django.contrib.postgres import constraints, fields, indexes, search
from django.contrib.postgres.functions import RandomUUID
from django.db import models


class Booking(models.Model):
    token = models.UUIDField(db_default=RandomUUID())
    labels = fields.ArrayField(models.CharField(max_length=20), default=list)
    details = fields.HStoreField(default=dict)
    seats = fields.IntegerRangeField(null=True)
    document = search.SearchVectorField(null=True)

    class Meta:
        indexes = [indexes.GinIndex(fields=["labels"], name="booking_labels"), indexes.HashIndex(fields=["token"], name="booking_token")]
        constraints = [constraints.ExclusionConstraint(name="booking_seats", expressions=[("seats", fields.RangeOperators.OVERLAPS)])]
