"""Gets the token with which the pool signs in to its mail server, by OAuth 2's client credentials."""

from dataclasses import dataclass, field
from typing import Any

from adapters.errors import RefusedError
from adapters.mail.replies import ServerBusyError, one_line

_TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class ClientCredentials:
    token_url: str
    client_id: str
    scope: str
    secret: str = field(repr=False)


def access_token(client: ClientCredentials) -> str:
    from oauthlib.oauth2 import BackendApplicationClient, OAuth2Error
    from requests.exceptions import RequestException, SSLError
    from requests_oauthlib import OAuth2Session

    with OAuth2Session(client=BackendApplicationClient(client.client_id)) as session:
        session.max_redirects = 0  # The secret goes only to the address that was set.
        session.register_compliance_hook("access_token_response", _unless_busy)
        asked = {"client_secret": client.secret, "scope": client.scope.split(), "include_client_id": True}
        try:
            return str(session.fetch_token(client.token_url, timeout=_TIMEOUT_SECONDS, **asked)["access_token"])
        except OAuth2Error as error:
            said = one_line(f"{error.error}: {error.description}".replace(client.secret, "the secret"))
            raise RefusedError(f"The token server gave no token: {said}") from None
        except SSLError:
            raise RefusedError("The token server's certificate is not trusted.") from None
        except RequestException as error:
            raise ServerBusyError(f"The token server cannot be reached: {type(error).__name__}") from None
        except (ValueError, TypeError):
            raise RefusedError("The token server gave no token. Is smtp_token_url right?") from None


def _unless_busy(response: Any) -> Any:
    if response.status_code == 429 or response.status_code >= 500:
        raise ServerBusyError(f"The token server answered {response.status_code}")
    return response
