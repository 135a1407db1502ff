"""The help desk's pages and forms. Each draws its input from the request, and returns all that it read."""

# Django has no type annotations.
# mypy: disable-error-code="import, misc"

import random
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from django.core.paginator import Paginator
from django.db import connection, transaction
from django.db.models import Avg, Count, Exists, F, Max, OuterRef, Prefetch, Q, Subquery, Sum
from django.db.models.functions import Coalesce, TruncWeek

from .models import Comment, Label, Member, Organization, Subscription, Ticket

WORDS = (Path(__file__).resolve().parent.parent / "words.txt").read_text().split()
# As in data.sql.
ORGANIZATIONS, MEMBERS_IN_EACH, AGENTS_IN_EACH, LABELS, TICKETS = 200, 25, 5, 40, 30000


@dataclass
class Request:
    """What a visitor would have typed or clicked."""

    random: random.Random
    now: datetime

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def skewed(self, limit: int) -> int:
        return 1 + int(limit * self.random.random() ** 3)

    def phrase(self, length: int) -> str:
        return " ".join(WORDS[self.skewed(len(WORDS)) - 1] for _ in range(length))

    def search_term(self) -> str:
        return self.random.choice(WORDS)[: self.random.randint(3, 8)]

    def ticket_id(self) -> int:
        return TICKETS + 1 - self.skewed(TICKETS)

    def member_id(self, organization_id: int, among: int = MEMBERS_IN_EACH) -> int:
        return (organization_id - 1) * MEMBERS_IN_EACH + self.random.randint(1, among)


def fields(instance: Any) -> dict[str, object] | None:
    """The columns and annotations that were loaded."""
    return instance and {name: value for name, value in vars(instance).items() if not name.startswith("_")}


def current_member(request: Request) -> Any:
    email = f"member{request.member_id(request.skewed(ORGANIZATIONS))}@example.org"
    return Member.objects.select_related("organization").get(email=email, organization__is_active=True)


def ticket_list(request: Request) -> object:
    member = current_member(request)
    tickets = member.organization.tickets.select_related("reporter", "assignee").prefetch_related("labels")
    if request.chance(0.3):
        term = request.search_term()
        tickets = tickets.filter(Q(subject__icontains=term) | Q(description__icontains=term))
    if request.chance(0.6):
        tickets = tickets.filter(status__in=request.random.choice([["open"], ["open", "pending"], ["closed"]]))
    if request.chance(0.2):
        agent = request.member_id(member.organization_id, AGENTS_IN_EACH) if request.chance(0.7) else None
        tickets = tickets.filter(assignee=agent)
    if request.chance(0.15):
        tickets = tickets.filter(labels=request.skewed(LABELS))
    if request.chance(0.15):
        tickets = tickets.filter(opened__gte=request.now - timedelta(days=request.random.choice([7, 30, 365])))
    tickets = tickets.order_by("-opened" if request.chance(0.8) else "-priority", "-id")
    page = Paginator(tickets, 20).get_page(1 if request.chance(0.7) else request.random.randint(2, 5))
    rows = [[fields(row) for row in (t, t.reporter, t.assignee, *t.labels.all())] for t in page]
    return fields(member), page.paginator.count, rows


def my_tickets(request: Request) -> object:
    member = current_member(request)
    latest = Comment.objects.filter(ticket=OuterRef("pk")).order_by("-posted", "-id")
    public = Comment.objects.filter(is_internal=False).select_related("author")
    tickets = (
        member.reported.annotate(
            last_reply=Subquery(latest.values("posted")[:1]),
            is_followed=Exists(member.subscriptions.filter(ticket=OuterRef("pk"), is_muted=False)),
        )
        .prefetch_related(Prefetch("comments", public, to_attr="replies"), "assignee")
        .order_by("-opened", "-id")[:10]
    )
    return [(fields(t), fields(t.assignee), [(fields(c), fields(c.author)) for c in t.replies]) for t in tickets]


def ticket_detail(request: Request) -> object:
    ticket = Ticket.objects.select_related("organization", "reporter", "assignee").get(pk=request.ticket_id())
    comments = [(fields(comment), fields(comment.author)) for comment in ticket.comments.prefetch_related("author")]
    spent = ticket.comments.aggregate(minutes=Coalesce(Sum("minutes_spent"), 0))
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO helpdesk_dailyviews (ticket_id, day, views) VALUES (%s, %s, 1) "
            "ON CONFLICT (ticket_id, day) DO UPDATE SET views = helpdesk_dailyviews.views + 1 RETURNING views",
            [ticket.pk, request.now.date()],
        )
        views = cursor.fetchone()
    related = [ticket, ticket.organization, ticket.reporter, ticket.assignee, *ticket.labels.all()]
    return [fields(row) for row in related], comments, spent, views


def member_search(request: Request) -> object:
    members = Member.objects.filter(email__startswith=f"member{request.random.randint(1, 500)}")
    if request.chance(0.4):
        members = members.filter(is_agent=request.chance(0.7))
    return list(members.order_by("email").values_list("id", "email", "organization__name")[:10])


def dashboard(request: Request) -> object:
    organization = Organization.objects.get(slug=f"organization-{request.skewed(ORGANIZATIONS)}")
    recent = organization.tickets.filter(opened__gte=request.now - timedelta(days=request.random.choice([30, 90])))
    totals = recent.aggregate(
        all=Count("id"), escalated=Count("id", filter=Q(is_escalated=True)), mean=Avg("priority"), last=Max("opened")
    )
    weeks = recent.annotate(week=TruncWeek("opened")).values("week", "status").annotate(tickets=Count("id"))
    agents = organization.members.filter(is_agent=True).annotate(
        load=Count("assigned", filter=Q(assigned__status__in=["open", "pending"]))
    )
    return totals, list(weeks.order_by("week", "status")), [fields(agent) for agent in agents.order_by("-load", "id")]


@transaction.atomic
def open_ticket(request: Request) -> object:
    member = current_member(request)
    ticket = Ticket.objects.create(
        organization=member.organization,
        reporter=member,
        subject=request.phrase(4),
        description=request.phrase(15),
        is_private=request.chance(0.1),
        due=request.now.date() + timedelta(days=7) if request.chance(0.3) else None,
        opened=request.now,
    )
    ticket.labels.set(sorted({request.skewed(LABELS) for _ in range(request.random.randint(0, 3))}))
    agents = member.organization.members.filter(is_agent=True, wants_digest=True).order_by("id")
    subscriptions = [Subscription(ticket=ticket, member=follower) for follower in [member, *agents]]
    Subscription.objects.bulk_create(subscriptions, ignore_conflicts=True)
    return fields(ticket), [fields(agent) for agent in agents]


@transaction.atomic
def edit_ticket(request: Request) -> object:
    ticket = Ticket.objects.select_for_update().get(pk=request.ticket_id())
    before = fields(ticket)
    ticket.status = request.random.choice(["open", "pending", "closed"])
    ticket.closed = request.now if ticket.status == "closed" else None
    ticket.assignee_id = request.member_id(ticket.organization_id, AGENTS_IN_EACH) if request.chance(0.8) else None
    ticket.is_escalated = request.chance(0.2)
    ticket.save()
    return before


@transaction.atomic
def reply(request: Request) -> object:
    ticket = Ticket.objects.get(pk=request.ticket_id())
    author_id = request.member_id(ticket.organization_id)
    comment = ticket.comments.create(
        author_id=author_id,
        body=request.phrase(12),
        is_internal=request.chance(0.2),
        minutes_spent=request.random.randint(1, 90) if request.chance(0.4) else None,
        posted=request.now,
    )
    subscription, created = Subscription.objects.update_or_create(
        ticket=ticket, member_id=author_id, defaults={"is_muted": request.chance(0.1)}
    )
    updated = Member.objects.filter(pk=author_id).update(last_seen=request.now)
    return fields(ticket), comment.pk, fields(subscription), created, updated


def edit_profile(request: Request) -> object:
    member = current_member(request)
    before = fields(member)
    member.wants_digest = request.chance(0.7)
    member.signature = request.phrase(3) if request.chance(0.5) else None
    member.save()
    return before


@transaction.atomic
def triage(request: Request) -> object:
    organization_id = request.skewed(ORGANIZATIONS)
    queue = Ticket.objects.filter(organization=organization_id).exclude(status="closed").order_by("opened", "id")
    tickets = list(queue[: request.random.randint(2, 10)])
    before = [fields(ticket) for ticket in tickets]
    if request.chance(0.5):
        for ticket in tickets:
            ticket.priority = request.random.randint(1, 4)
            ticket.assignee_id = request.member_id(organization_id, AGENTS_IN_EACH) if request.chance(0.8) else None
        Ticket.objects.bulk_update(tickets, ["priority", "assignee"])
        return before
    chosen = Ticket.objects.filter(pk__in=[ticket.pk for ticket in tickets])
    return before, chosen.update(is_escalated=True, due=F("due") + timedelta(days=1))


@transaction.atomic
def import_mail(request: Request) -> object:
    tickets = Ticket.objects.in_bulk([request.ticket_id() for _ in range(request.random.randint(2, 12))])
    comments = Comment.objects.bulk_create(
        Comment(ticket=ticket, author_id=ticket.reporter_id, body=request.phrase(12), posted=request.now)
        for _, ticket in sorted(tickets.items())
    )
    label, _ = Label.objects.get_or_create(name="by mail")
    label.tickets.add(*sorted(tickets))
    return [(comment.pk, fields(comment.ticket)) for comment in comments]


# Each view's share of the requests, in percent.
TRAFFIC: dict[Callable[[Request], object], int] = {
    ticket_list: 30,
    ticket_detail: 22,
    my_tickets: 9,
    member_search: 6,
    dashboard: 4,
    reply: 8,
    edit_ticket: 7,
    open_ticket: 5,
    edit_profile: 3,
    triage: 3,
    import_mail: 3,
}
