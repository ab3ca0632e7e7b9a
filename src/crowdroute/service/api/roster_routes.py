"""The operator's routes for tasks, workers and their tokens."""

from typing import Annotated

import segno
from fastapi import APIRouter, Query

from crowdroute.service.api.context import ERRORS, BaseUrl, Call, ThisCall, ThisTicket, ThisWindow
from crowdroute.service.api.uploads import ThisUpload, upload_schema
from crowdroute.service.campaign import roster
from crowdroute.service.shapes import answers
from crowdroute.service.storage.tables import Row, tasks, workers
from crowdroute.service.tokens import join_url, token_hash, worker_token
from crowdroute.service.views.lists import task_answer, task_page, worker_page

router = APIRouter(prefix="/v1", tags=["operator"], responses=ERRORS)


@router.post("/tasks", openapi_extra=upload_schema("tasks"))
def add_tasks(call: ThisCall, upload: ThisUpload) -> answers.AddedTasks:
    """Add all the rows or none. A row that is there already changes nothing."""
    now = call.platform.settings.now()
    new, notes, warnings = upload.read("tasks", now, call.platform.travel)
    added = call.platform.as_operator(
        upload.ticket, lambda connection: roster.add_tasks(connection, new, now)
    )
    ids: list[answers.AddedTask] = [{"id": row["id"]} for row in new.rows]
    return {"tasks": ids, "added": added, "notes": notes, "warnings": warnings}


@router.post("/workers", openapi_extra=upload_schema("workers"))
def add_workers(
    call: ThisCall,
    base_url: BaseUrl,
    upload: ThisUpload,
    on_duty: Annotated[
        bool, Query(description="If false, each gets offers only after going on duty")
    ] = True,
) -> answers.AddedWorkers:
    """Add all the rows or none, and get each worker's token."""
    now = call.platform.settings.now()
    new, notes, warnings = upload.read("workers", now, call.platform.travel)
    added = call.platform.as_operator(
        upload.ticket,
        lambda connection: roster.add_workers(connection, new, on_duty, call.caller.token, now),
    )
    ids = [row["id"] for row in new.rows]
    with call.platform.database.read() as connection:
        stored = roster.with_ids(connection, workers, ids)
    access = [_access(call, base_url, stored[name]) for name in ids]
    return {"workers": access, "added": added, "notes": notes, "warnings": warnings}


@router.get("/tasks")
def list_tasks(
    call: ThisCall, window: ThisWindow, state: answers.TaskState | None = None
) -> answers.TaskPage:
    with call.platform.database.read() as connection:
        return task_page(connection, window, state)


@router.get("/workers")
def list_workers(call: ThisCall, window: ThisWindow) -> answers.WorkerPage:
    with call.platform.database.read() as connection:
        return worker_page(connection, window)


@router.get("/tasks/{id:path}")
def get_task(call: ThisCall, id: str) -> answers.Task:
    with call.platform.database.read() as connection:
        return task_answer(connection, roster.with_id(connection, tasks, id))


@router.delete("/tasks/{id:path}")
def cancel_task(call: ThisCall, id: str) -> answers.Task:
    """Cancel an open task and its live visits. Its readings and its ledger entries stay."""
    platform = call.platform
    with platform.database.write() as connection:
        loosened = roster.cancel_task(connection, id, platform.settings.now())
        task = task_answer(connection, roster.with_id(connection, tasks, id))
        geographic = platform.geographic(connection)
    platform.mend(loosened, geographic)
    return task


@router.get("/workers/{id:path}/token")
def get_token(call: ThisCall, base_url: BaseUrl, id: str) -> answers.Invitation:
    """The worker's token, with their join link and its QR code."""
    with call.platform.database.glance() as connection:
        access = _access(call, base_url, roster.with_id(connection, workers, id))
    code = access["join_url"] and segno.make_qr(access["join_url"]).svg_data_uri(
        scale=5, light="white"
    )
    return {**access, "qr_code": code}


@router.post("/workers/{id:path}/token")
def renew_token(
    call: ThisCall, base_url: BaseUrl, ticket: ThisTicket, id: str
) -> answers.Invitation:
    """Give the worker a new token. The old one stops working."""
    call.platform.as_operator(
        ticket, lambda connection: roster.renew_token(connection, id, call.caller.token)
    )
    return get_token(call, base_url, id)


@router.delete("/workers/{id:path}/token")
def revoke_token(call: ThisCall, base_url: BaseUrl, id: str) -> answers.Invitation:
    """Shut the worker out and take them off duty. Their earnings stay."""
    with call.platform.database.write() as connection:
        roster.revoke_token(connection, id, call.platform.settings.now())
    return get_token(call, base_url, id)


def _access(call: Call, base_url: str, worker: Row) -> answers.Access:
    token = worker_token(call.caller.token, worker.token_salt)
    if token_hash(token) != worker.token_hash:
        return {"id": worker.id, "token": None, "join_url": None}
    return {"id": worker.id, "token": token, "join_url": join_url(base_url, token)}
