"""The same models as in ../../django-models.ts."""

from django.db import models as m


class Code(m.Model):
    code = m.CharField(max_length=9, primary_key=True)


class Small(m.Model):
    id = m.SmallAutoField(primary_key=True)


class Usual(m.Model):
    id = m.AutoField(primary_key=True)


class Token(m.Model):
    id = m.UUIDField(primary_key=True)


class Everything(m.Model):
    big = m.BigIntegerField()
    binary = m.BinaryField()
    boolean = m.BooleanField()
    maybe = m.BooleanField(null=True)
    char = m.CharField(max_length=20, db_index=True)
    unique_char = m.CharField(max_length=20, unique=True)
    date = m.DateField()
    instant = m.DateTimeField()
    decimal = m.DecimalField(max_digits=9, decimal_places=2)
    duration = m.DurationField()
    email = m.EmailField()
    float = m.FloatField()
    address = m.GenericIPAddressField()
    maybe_address = m.GenericIPAddressField(null=True)
    integer = m.IntegerField()
    json = m.JSONField()
    positive_big = m.PositiveBigIntegerField()
    positive = m.PositiveIntegerField()
    positive_small = m.PositiveSmallIntegerField()
    slug = m.SlugField()
    small = m.SmallIntegerField()
    text = m.TextField()
    time = m.TimeField()
    url = m.URLField()
    uuid = m.UUIDField()
    to_code = m.ForeignKey(Code, m.CASCADE)
    maybe_code = m.ForeignKey(Code, m.CASCADE, null=True, related_name="+")
    to_small = m.ForeignKey(Small, m.CASCADE)
    to_usual = m.OneToOneField(Usual, m.CASCADE)
    to_token = m.ForeignKey(Token, m.CASCADE)


class CustomerSubscriptionInvoiceLine(m.Model):
    preferred_billing_contact_address = m.CharField(max_length=9, db_index=True)
    the_customer_who_is_billed_for_it = m.ForeignKey(Code, m.CASCADE, related_name="+")
    mixed = m.IntegerField(db_column="A_Mixed_Name_Of_More_Than_Thirty_Characters")
    odd = m.IntegerField(db_column="größe des-teils")
    quoted = m.IntegerField(db_column='"A QUOTED NAME OF MORE THAN THIRTY"')
    codes = m.ManyToManyField(Code)
    others = m.ManyToManyField("self")

    class Meta:
        unique_together = [("preferred_billing_contact_address", "mixed")]
        indexes = [m.Index(fields=["-mixed", "preferred_billing_contact_address"])]


class Child(CustomerSubscriptionInvoiceLine):
    pass


class Named(m.Model):
    order = m.IntegerField(db_index=True)
    codes = m.ManyToManyField(Code)

    class Meta:
        db_table = "a_table_name_of_more_than_thirty_characters"


class Elsewhere(m.Model):
    order = m.IntegerField(db_index=True)

    class Meta:
        db_table = 'sales"."orders'


class Quoted(m.Model):
    named = m.ForeignKey(Named, m.CASCADE)

    class Meta:
        db_table = '"SALES"."LINES"'
