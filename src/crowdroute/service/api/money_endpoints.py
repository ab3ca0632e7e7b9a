"""The operator's endpoints for the campaign's terms, reviews, the ledger and payouts."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from crowdroute.service.api.context import ERRORS, Number, Search, ThisCall, ThisTicket, ThisWindow
from crowdroute.service.api.responses import DETAIL, FORMAT, also, download
from crowdroute.service.campaign import review
from crowdroute.service.campaign.accounts import pay_out
from crowdroute.service.campaign.term_edits import edit_terms
from crowdroute.service.schemas import answers, records
from crowdroute.service.schemas.requests import CampaignChange, NewEntry, Rejection
from crowdroute.service.views import accounts, exports
from crowdroute.service.views.overview import campaign_answer
from crowdroute.service.views.paging import Window
from crowdroute.service.views.readings import review_answer, review_page

router = APIRouter(prefix="/v1", tags=["operator"], responses=ERRORS)


@router.get("/campaign")
def get_campaign(call: ThisCall) -> answers.Campaign:
    with call.platform.database.read() as connection:
        return campaign_answer(connection)


@router.patch("/campaign")
def change_campaign(call: ThisCall, change: CampaignChange) -> answers.Campaign:
    """Offers that no longer fit are withdrawn. Accepted visits can be finished."""
    call.platform.as_operator(None, lambda tx: edit_terms(tx, change))
    return get_campaign(call)


@router.get("/reviews")
def list_reviews(
    call: ThisCall, window: ThisWindow, state: answers.ReviewState | None = None, q: Search = None
) -> records.ReviewPage:
    """Visits that are held, or that were approved or rejected."""
    with call.platform.database.read() as connection:
        return review_page(connection, window, state, q)


@router.post("/readings/{id}/approve")
def approve_visit(call: ThisCall, ticket: ThisTicket, id: Number) -> records.Review:
    """Release the visit's pay for the next payout."""
    call.platform.as_operator(ticket, lambda tx: review.approve(tx, id))
    with call.platform.database.read() as connection:
        return review_answer(connection, id)


@router.post("/readings/{id}/reject")
def reject_visit(
    call: ThisCall, ticket: ThisTicket, id: Number, rejection: Rejection
) -> records.Review:
    """Reverse the visit's pay, leave its reading out, and reopen it for somebody else."""
    call.platform.as_operator(ticket, lambda tx: review.reject(tx, id, rejection.reason))
    with call.platform.database.read() as connection:
        return review_answer(connection, id)


@router.get("/ledger", response_model=records.Ledger, responses=also("csv"))
def get_ledger(
    call: ThisCall,
    window: ThisWindow,
    format: Annotated[Literal["json", "csv"], FORMAT] = "json",
    detail: Annotated[bool, DETAIL] = False,
    q: Search = None,
) -> records.Ledger | Response:
    """Every entry, oldest first. None is ever changed."""
    if format == "csv":
        return download("ledger", format, exports.ledger_csv(call.platform.database, detail))
    with call.platform.database.read() as connection:
        return accounts.ledger_page(connection, window, text=q)


@router.post("/ledger")
def add_entry(call: ThisCall, ticket: ThisTicket, entry: NewEntry) -> records.Entry:
    """Enter a bonus or a correction. Send an Idempotency-Key, or a repeat enters it again."""
    key = call.platform.as_operator(ticket, lambda tx: review.adjust(tx, entry))
    with call.platform.database.read() as connection:
        return accounts.ledger_entries(connection, Window(key - 1, 1))[0][0]


@router.post("/payouts")
def make_payout(call: ThisCall, ticket: ThisTicket) -> records.Payout:
    """Settle all that is owed and not held for review."""
    key = call.platform.as_operator(ticket, pay_out)
    with call.platform.database.read() as connection:
        return accounts.payout_answer(connection, key)


@router.get("/payouts")
def list_payouts(
    call: ThisCall,
    window: ThisWindow,
    brief: Annotated[bool, Query(description="Leaves out the workers")] = False,
) -> records.PayoutPage:
    with call.platform.database.read() as connection:
        return accounts.payout_page(connection, window, brief)


@router.get("/payouts/{id}", response_model=records.Payout, responses=also("csv"))
def get_payout(
    call: ThisCall, id: Number, format: Literal["json", "csv"] = "json"
) -> records.Payout | Response:
    with call.platform.database.read() as connection:
        if format == "csv":
            return download(f"payout-{id}", format, exports.payout_csv(connection, id))
        return accounts.payout_answer(connection, id)
