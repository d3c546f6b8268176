"""`python app.py`, or `gunicorn app:server`."""

from tailsight.dashboard.app import create_app

app = create_app()
server = app.server

if __name__ == "__main__":
    from tailsight.cli import main

    main()
