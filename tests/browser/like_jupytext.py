"""A server extension that, like Jupytext's, loads after ours and replaces the contents manager."""


def _jupyter_server_extension_points():
    return [{"module": __name__}]


def _load_jupyter_server_extension(server):
    contents = server.contents_manager_class(parent=server, log=server.log)
    server.contents_manager = server.session_manager.contents_manager = contents
    server.web_app.settings["contents_manager"] = contents
    server.log.warning("The contents manager was replaced.")
