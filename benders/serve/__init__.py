"""`benders serve`: a local page to plan in. All of it is private.

    server.py     the command: the socket, the token and Uvicorn
    guard.py      refuses requests without the token, or from another site
    routes.py     HTTP in and out
    session.py    what the user can ask for, over all scenarios
    scenario.py   one scenario, with undo and redo
    state.py      an instance and its plan at one step
    store.py      the saved format
    questions.py  solving and asking why: what is sent to the worker, and what becomes of its reply
    runner.py     the worker process, and the job that it has in hand
    tasks.py      what runs inside the worker
    downloads.py  the files to take away
    views/        the page's regions as HTML, from templates/
    static/       the scripts and styles

The server holds all state and writes all HTML. The scripts send actions, and replace the regions that have changed.
"""
