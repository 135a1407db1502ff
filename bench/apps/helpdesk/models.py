"""The tables of a help desk that serves many organizations."""

# Django has no type annotations.
# mypy: disable-error-code="import, misc"

from django.db import models


class Organization(models.Model):
    name = models.CharField(max_length=100)
    slug = models.SlugField(unique=True)
    is_active = models.BooleanField(default=True)


class Member(models.Model):
    organization = models.ForeignKey(Organization, models.CASCADE, related_name="members")
    email = models.EmailField(unique=True)
    is_agent = models.BooleanField(default=False)
    wants_digest = models.BooleanField(default=True)
    signature = models.TextField(null=True)
    last_seen = models.DateTimeField(null=True)


class Label(models.Model):
    name = models.CharField(max_length=50, unique=True)

    class Meta:
        ordering = ["name"]


class Ticket(models.Model):
    organization = models.ForeignKey(Organization, models.CASCADE, related_name="tickets")
    reporter = models.ForeignKey(Member, models.PROTECT, related_name="reported")
    assignee = models.ForeignKey(Member, models.SET_NULL, null=True, related_name="assigned")
    labels = models.ManyToManyField(Label, related_name="tickets")
    subject = models.CharField(max_length=200)
    description = models.TextField()
    status = models.CharField(max_length=10, default="open", db_index=True)
    priority = models.PositiveSmallIntegerField(default=2)
    is_escalated = models.BooleanField(default=False)
    is_private = models.BooleanField(default=False)
    due = models.DateField(null=True)
    opened = models.DateTimeField()
    closed = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["organization", "-opened"])]


class Comment(models.Model):
    ticket = models.ForeignKey(Ticket, models.CASCADE, related_name="comments")
    author = models.ForeignKey(Member, models.PROTECT, related_name="comments")
    body = models.TextField()
    is_internal = models.BooleanField(default=False)
    minutes_spent = models.PositiveIntegerField(null=True)
    posted = models.DateTimeField()

    class Meta:
        ordering = ["posted", "id"]


class Subscription(models.Model):
    ticket = models.ForeignKey(Ticket, models.CASCADE, related_name="subscriptions")
    member = models.ForeignKey(Member, models.CASCADE, related_name="subscriptions")
    is_muted = models.BooleanField(default=False)

    class Meta:
        unique_together = [("ticket", "member")]


class DailyViews(models.Model):
    ticket = models.ForeignKey(Ticket, models.CASCADE, related_name="daily_views")
    day = models.DateField()
    views = models.PositiveIntegerField()

    class Meta:
        unique_together = [("ticket", "day")]
