import datetime
import decimal
import uuid

from django.conf import settings
from django.contrib.contenttypes.fields import GenericForeignKey, GenericRelation
from django.contrib.contenttypes.models import ContentType
from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import ExtractYear, Lower, Now, Reverse
from django.utils import timezone
from taggit.managers import TaggableManager


def next_reference():
    return "T-1"


class ColourField(models.Field):
    def db_type(self, connection):
        return "char(7)"


class Stamped(models.Model):
    created_at = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="%(class)s_made"
    )
    notes = GenericRelation("Note")

    class Meta:
        abstract = True


class ProjectManager(models.Manager):
    def get_by_natural_key(self, slug):
        return self.get(slug=slug)


class Project(Stamped):
    slug = models.SlugField(unique=True)
    name = models.CharField(max_length=80, validators=[RegexValidator(r"^[A-Z]")], help_text="Starts with a capital")
    budget = models.DecimalField(max_digits=9, decimal_places=2, default=decimal.Decimal("10.50"))
    colour = ColourField(null=True)
    logo = models.FileField(upload_to="logos", blank=True)
    settings_2 = models.JSONField(default=dict)
    members = models.ManyToManyField(settings.AUTH_USER_MODEL, through="Membership", related_name="projects")
    partners = models.ManyToManyField("self", blank=True)

    objects = ProjectManager()

    class Meta:
        ordering = [Lower("name").desc(nulls_last=True), "slug"]
        indexes = [models.Index(Reverse("name"), name="project_reversed")]
        constraints = [models.UniqueConstraint(Lower("name"), name="project_name_once")]

    def natural_key(self):
        return (self.slug,)


class Membership(models.Model):
    project = models.ForeignKey(Project, models.CASCADE)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE)
    since = models.DateField(default=datetime.date.today)
    leads = models.BooleanField(default=False)

    class Meta:
        db_table = "members"
        unique_together = [("project", "user")]
        constraints = [models.UniqueConstraint(fields=["project"], condition=Q(leads=True), name="one_lead")]
        indexes = [models.Index(fields=["since"], condition=Q(leads=False), name="followers")]


class Ticket(Stamped):
    class Status(models.TextChoices):
        OPEN = "open"
        DONE = "done", "Finished"

    project = models.ForeignKey(Project, models.CASCADE, related_name="tickets")
    title = models.CharField(max_length=100, db_column="Subject")
    reference = models.CharField(max_length=10, default=next_reference, blank=True)
    status = models.CharField(max_length=4, choices=Status, default=Status.OPEN)
    priority = models.PositiveSmallIntegerField(db_default=3, validators=[MaxValueValidator(5)])
    due = models.DateTimeField(default=timezone.now)
    seen = models.DateTimeField(db_default=Now())
    estimate = models.DurationField(default=datetime.timedelta(hours=1))
    weight = models.GeneratedField(expression=F("priority") * 2, output_field=models.IntegerField(), db_persist=True)
    watchers = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="watched_tickets", blank=True)
    tags = TaggableManager(blank=True)

    class Meta:
        ordering = ["title"]
        get_latest_by = "due"
        indexes = [models.Index(fields=["status", "-due"], condition=Q(status="open"), name="ticket_open")]
        constraints = [models.CheckConstraint(condition=Q(priority__lte=5) & ~Q(title=""), name="ticket_sound")]

    def close(self):
        self.status = self.Status.DONE


class Incident(Ticket):
    address = models.GenericIPAddressField(null=True, blank=True)


class DoneTicket(Ticket):
    class Meta:
        proxy = True
        ordering = ["-due"]


class Step(models.Model):
    ticket = models.ForeignKey(Ticket, models.CASCADE, related_name="steps")
    text = models.TextField()
    day = models.DateField(null=True)
    year = models.GeneratedField(expression=ExtractYear("day"), output_field=models.IntegerField(null=True), db_persist=True, null=True)

    class Meta:
        order_with_respect_to = "ticket"
        constraints = [models.CheckConstraint(condition=~Q(Q(day__lt="2000-01-01") | Q(text="")), name="step_sound")]


class Device(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    project = models.ForeignKey(Project, models.PROTECT, to_field="slug", null=True)
    notes = GenericRelation("Note", related_query_name="device")


class Note(models.Model):
    text = models.CharField(max_length=200)
    content_type = models.ForeignKey(ContentType, models.CASCADE)
    object_id = models.CharField(max_length=40)
    content_object = GenericForeignKey()

    class Meta:
        ordering = ["text"]
        indexes = [models.Index(fields=["content_type", "object_id"])]


class Shelf(models.Model):
    pk = models.CompositePrimaryKey("aisle", "level")
    aisle = models.IntegerField()
    level = models.IntegerField()


class Crate(models.Model):
    aisle = models.IntegerField()
    level = models.IntegerField()
    shelf = models.ForeignObject(Shelf, models.CASCADE, from_fields=["aisle", "level"], to_fields=["aisle", "level"])
