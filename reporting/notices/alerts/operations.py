import logging
from datetime import datetime, timedelta
from email.utils import parseaddr

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import EmailMessage

from reporting.database.locks import exclusive_transaction
from reporting.errors import CashoutError
from reporting.notices.alerts.news import NEWS_LASTS, Item, News, link, subject_line
from reporting.notices.models import Email, Subscription, Told

MOST_ATTEMPTS = 12
_FIRST_RETRY = timedelta(seconds=30)
# Far longer than SMTP's timeouts allow a send to take. After it, the worker is taken to have died.
_LEASE = timedelta(minutes=10)
_MOST_SEPARATE_NOTICES = 5
_REMEMBERED_FOR = 30 * NEWS_LASTS

_log = logging.getLogger(__name__)


def subscribe(
    user: User,
    address: str,
    *,
    notices: bool,
    price_above: float | None,
    price_below: float | None,
    now: datetime,
) -> Subscription:
    """What is on the site already is not news, so is not sent."""
    if not notices and price_above is None and price_below is None:
        raise CashoutError("Choose new notices, or give a price.")
    if price_above is not None and price_below is not None and price_below > price_above:
        raise CashoutError("The lower level is above the upper, so every price would be sent.")
    wishes = {"address": address, "notices": notices, "price_above": price_above, "price_below": price_below}
    news = News(now)
    with exclusive_transaction("alerts"):
        for earlier in Subscription.objects.filter(user=user):
            _queue_for(earlier, news)  # what was due under the old wishes
        subscription, _ = Subscription.objects.update_or_create(user=user, defaults=wishes)
        _mark_told(subscription, [item for items in _untold(subscription, news) for item in items], now)
    return subscription


def unsubscribe(user: User) -> None:
    """Mail that is still in the outbox goes too."""
    with exclusive_transaction("alerts"):
        Subscription.objects.filter(user=user).delete()


def queue_alerts(*, now: datetime) -> None:
    news = News(now)
    subscriptions = Subscription.objects.filter(user__is_active=True)
    # Looked at first without the lock, which on SQLite would wait for any load.
    due = [each.pk for each in subscriptions if _untold(each, news)]
    if due:
        with exclusive_transaction("alerts"):
            for subscription in subscriptions.filter(pk__in=due):
                _queue_for(subscription, news)
            Told.objects.filter(told_at__lt=now - _REMEMBERED_FOR).delete()


def send_next_email(*, now: datetime) -> bool:
    """False when none is due. Of workers that pick the same one, only the first to claim it sends it."""
    email = (
        Email.objects.filter(due_at__lte=now).select_related("subscription").order_by("due_at", "id").first()
    )
    if email is None:
        return False
    row, attempts = Email.objects.filter(pk=email.pk), email.attempts + 1
    if not row.filter(attempts=email.attempts).update(attempts=attempts, due_at=now + _LEASE):
        return True
    try:
        _message(email).send()
    except (OSError, ValueError) as error:  # smtplib's errors are OSErrors; a bad address is a ValueError
        _log.warning("Email %s was not sent, at attempt %s: %r", email.pk, attempts, error)
        retry_at = now + _FIRST_RETRY * 2 ** (attempts - 1)
        row.update(due_at=retry_at if attempts < MOST_ATTEMPTS else None, error=repr(error))
    else:
        row.update(due_at=None, sent_at=now, error="")
    return True


def _untold(subscription: Subscription, news: News) -> list[list[Item]]:
    """The items of each email that is owed: prices go together, and so does a burst of notices."""
    notices, prices = news.notices if subscription.notices else [], news.prices_for(subscription)
    topics = [item.topic for item in (*notices, *prices)]
    told = set(subscription.told.filter(topic__in=topics).values_list("topic", flat=True))
    notices, prices = ([item for item in items if item.topic not in told] for items in (notices, prices))
    separate = [notices] if len(notices) > _MOST_SEPARATE_NOTICES else [[item] for item in notices]
    return [*separate, prices] if prices else separate


def _queue_for(subscription: Subscription, news: News) -> None:
    for items in _untold(subscription, news):
        _mark_told(subscription, items, news.now)
        subjects = {item.subject for item in items}
        subject = subjects.pop() if len(subjects) == 1 else f"{len(items)} alerts"
        parts = [*(item.body for item in items), f"Change or stop these emails at {link('alerts')}"]
        subscription.emails.create(
            subject=subject_line(subject), body="\n\n".join(parts), queued_at=news.now, due_at=news.now
        )


def _mark_told(subscription: Subscription, items: list[Item], now: datetime) -> None:
    Told.objects.bulk_create(Told(subscription=subscription, topic=item.topic, told_at=now) for item in items)


def _message(email: Email) -> EmailMessage:
    """Each attempt has the same id, so a mailbox can drop the copy if a worker dies after sending."""
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    headers = {
        "Message-ID": f"<{email.pk}.{email.queued_at:%Y%m%d%H%M%S%f}@{domain}>",
        "Auto-Submitted": "auto-generated",
    }
    return EmailMessage(email.subject, email.body, to=[email.subscription.address], headers=headers)
