"""The settings. The environment wins over quarterday.toml in the home folder, and that over the database."""

import difflib
import json
import os
import re
import tomllib
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    PrivateAttr,
    ValidationError,
    field_validator,
    model_validator,
)

from adapters import clock
from adapters.billing_settings import Billing, JsonInEnvironment
from adapters.errors import RefusedError, WrongCallError
from adapters.intake.cells.periods import read_quarter
from adapters.mail.addresses import read_sender
from adapters.mail.tokens import ClientCredentials
from adapters.nacha import routing_number
from adapters.server_urls import database_address, redis_address, smtp_address
from domain.controls.control import Limits
from domain.money import as_ratio
from domain.quarter import Quarter
from domain.shares.take_outs import PUBLISHED_BANDS, Band

PREFIX = "QUARTERDAY_"
FILE_NAME = "quarterday.toml"


Proportion = Annotated[Decimal, Field(ge=0)]
Key = Annotated[str, Field(min_length=32)]
Multiple = Annotated[Decimal, Field(ge=1)]


def _quarter(value: Any) -> Quarter:
    return value if isinstance(value, Quarter) else read_quarter(str(value))


def _rate(value: Any) -> Decimal:
    text = str(value).strip()
    number = re.fullmatch(r"([0-9]{0,3}\.?[0-9]{1,12}) ?(%?)", text)
    rate = Decimal(number[1]).scaleb(-2 if number[2] else 0) if number else None
    if rate is None or rate >= 1:
        raise ValueError("is not a yearly rate under 100%. Write it like 18% or 0.18")
    return rate


def _listed(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return json.loads(value) if value.startswith("[") else value.split()


def _words(value: Any) -> Any:
    return _listed(value.replace(",", " ") if isinstance(value, str) and not value.startswith("[") else value)


class TakeOutBand(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    effective: date
    premium_from: Decimal = Field(ge=0)
    premium_below: Decimal | None = None
    factors: tuple[Proportion, Proportion, Proportion]

    def as_band(self) -> Band:
        below = None if self.premium_below is None else int(self.premium_below * 100)
        factors = tuple(as_ratio(Fraction(factor)) for factor in self.factors)
        return Band(self.effective, int(self.premium_from * 100), below, factors)


class Ach(BaseModel):
    """What the pool's bank wants in a NACHA file's headers."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, defer_build=True)

    routing: str = ""
    bank_name: str = Field("", max_length=23)
    company_id: str = Field("", pattern="^[0-9A-Za-z]{0,10}$")
    company_name: str = Field("", max_length=16)
    origin_id: str = Field("", pattern="^([0-9A-Za-z]{9,10})?$")
    line_ending: Literal["crlf", "lf"] = "crlf"

    @field_validator("routing")
    @classmethod
    def _routing(cls, text: str) -> str:
        return text and routing_number(text)


class PoolSettings(Billing):
    """The pool's own, which the database can hold. Read them from `Books.settings`."""

    hold: Literal["never", "controls", "always"] = "controls"
    material_amount: Decimal = Field(Decimal(250_000), ge=0, le=10**12)
    max_movement: Multiple = Decimal("2.5")
    max_share_rise: Multiple = Decimal(5)
    max_share_fall: Multiple = Decimal(3)
    max_quota_gap: Proportion = Decimal("0.15")
    max_vap_change: Proportion = Decimal("0.25")
    max_missing_carriers: Proportion = Decimal("0.10")
    max_results_fall: Proportion = Decimal("0.10")
    max_premium_to_vap: Proportion = Decimal(1)
    min_vdac_factor: Proportion = Decimal("0.90")
    max_vdac_factor: Proportion = Decimal("1.10")

    late_interest: Annotated[Decimal, BeforeValidator(_rate)] = Field(Decimal(0), decimal_places=10)

    opening_quarter: Annotated[Quarter, PlainValidator(_quarter)] | None = None
    take_out_schedule: Annotated[tuple[TakeOutBand, ...], JsonInEnvironment] = ()

    aliases: Annotated[dict[str, str], JsonInEnvironment] = Field(default_factory=dict)
    time_zone: str = "America/New_York"
    separate_approver: bool = False
    data_due_days: int = Field(90, ge=0, le=3650)
    bank_accounts: Annotated[tuple[str, ...], BeforeValidator(_words)] = ()
    ach: Annotated[Ach, JsonInEnvironment] = Field(default_factory=Ach)
    mail_from: str = Field("", max_length=300)
    mail_per_minute: int = Field(0, ge=0, le=10**6)
    totp_roles: Annotated[
        tuple[Literal["member", "viewer", "operator", "administrator"], ...], BeforeValidator(_words)
    ] = ()

    @field_validator("mail_from")
    @classmethod
    def _mail_from(cls, text: str) -> str:
        if text:
            read_sender(text)
        return text

    @field_validator("time_zone")
    @classmethod
    def _time_zone(cls, name: str) -> str:
        try:
            return ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError("is not a time zone. Write it like America/New_York") from None

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def today(self) -> date:
        """In the pool's time zone. In Boston's evening, it is already tomorrow in UTC."""
        return self.day_of(clock.now())

    def day_of(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    @property
    def billing(self) -> Billing:
        return Billing(**{name: getattr(self, name) for name in Billing.model_fields})

    @property
    def take_out_bands(self) -> tuple[Band, ...]:
        return (*PUBLISHED_BANDS, *(band.as_band() for band in self.take_out_schedule))

    @property
    def limits(self) -> Limits:
        return Limits(
            material=int(self.material_amount * 100),
            movement=Fraction(self.max_movement),
            share_rise=Fraction(self.max_share_rise),
            share_fall=Fraction(self.max_share_fall),
            quota_gap=Fraction(self.max_quota_gap),
            vap_change=Fraction(self.max_vap_change),
            missing_carriers=Fraction(self.max_missing_carriers),
            results_fall=Fraction(self.max_results_fall),
            premium_to_vap=Fraction(self.max_premium_to_vap),
            lowest_factor=Fraction(self.min_vdac_factor),
            highest_factor=Fraction(self.max_vdac_factor),
        )


class ProcessSettings(BaseModel):
    """Those that a process needs before it reaches the database, or that hold a secret."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    home: Path = Path("quarterday-data")
    database_url: str | None = Field(None, repr=False)
    broker_url: str | None = Field(None, repr=False)
    smtp_url: str | None = Field(None, repr=False)
    smtp_token_url: str = Field("", pattern="^(https://.+)?$")
    smtp_client_id: str = ""
    smtp_client_secret: str = Field("", repr=False)
    smtp_scope: str = "https://outlook.office365.com/.default"
    bank_key: Annotated[tuple[Key, ...], BeforeValidator(_listed)] = Field((), repr=False)
    console_url: str = Field("http://127.0.0.1:8000", pattern="^https?://")
    max_upload_bytes: int = Field(100_000_000, gt=0)
    alert_urls: Annotated[tuple[str, ...], BeforeValidator(_listed)] = Field((), repr=False)

    inbox_quiet_seconds: float = Field(5, gt=0)
    retry_seconds: float = Field(5, gt=0)
    stalled_seconds: float = Field(120, gt=0)

    @field_validator("database_url")
    @classmethod
    def _database_url(cls, url: str | None) -> str | None:
        if url is not None:
            database_address(url)
        return url

    @field_validator("smtp_url")
    @classmethod
    def _smtp_url(cls, url: str | None) -> str | None:
        if url is not None:
            smtp_address(url)
        return url

    @field_validator("broker_url")
    @classmethod
    def _broker_url(cls, url: str | None) -> str | None:
        if url is not None:
            redis_address(url)
        return url

    @model_validator(mode="after")
    def _one_way_to_sign_in_for_mail(self) -> Self:
        address = smtp_address(self.smtp_url) if self.smtp_url else None
        of_the_client = self.smtp_token_url, self.smtp_client_id, self.smtp_client_secret
        if any(of_the_client) and not all(of_the_client):
            raise ValueError("smtp_token_url, smtp_client_id and smtp_client_secret are all needed, or none")
        if address and all(of_the_client) and (address.password or not address.user):
            raise ValueError("With smtp_token_url, smtp_url needs the mailbox as its user, and no password")
        if address and address.user and not (address.password or all(of_the_client)):
            raise ValueError("smtp_url has a user, so it needs a password, or smtp_token_url and its client")
        return self

    @property
    def smtp_client(self) -> ClientCredentials | None:
        client = ClientCredentials(self.smtp_token_url, self.smtp_client_id, self.smtp_scope, self.smtp_client_secret)
        return client if self.smtp_token_url else None

    @property
    def console_path(self) -> str:
        """Where a proxy puts the console, such as `/pool`. Empty at the root."""
        return urlsplit(self.console_url).path.rstrip("/")

    @property
    def inbox(self) -> Path:
        return self.home / "inbox"

    @property
    def exports(self) -> Path:
        return self.home / "exports"


class Settings(PoolSettings, ProcessSettings):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    _given_in: dict[str, str] = PrivateAttr(default_factory=dict)

    def given_in(self, name: str) -> str | None:
        """What overrides the stored setting in this process, if anything does."""
        return self._given_in.get(name)

    def over(self, stored: Mapping[str, str]) -> "Settings":
        """With the stored settings in place of the defaults. Aliases from both count."""
        if not stored:
            return self
        try:
            below = PoolSettings.model_validate(stored)
        except ValidationError as invalid:
            raise RefusedError(
                f"The stored setting {invalid.errors()[0]['loc'][0]} was altered, and is invalid."
            ) from None
        values = {name: getattr(below, name) for name in stored.keys() - self.model_fields_set}
        return self.model_copy(update=values | {"aliases": below.aliases | self.aliases})


def load_settings(environment: Mapping[str, str] = os.environ) -> Settings:
    from_environment = {
        name: value for name in Settings.model_fields if (value := environment.get(PREFIX + name.upper()))
    }
    path = Path(from_environment.get("home", Settings.model_fields["home"].default)).expanduser() / FILE_NAME
    from_file = _read_toml(path) if path.is_file() else {}
    if "home" in from_file:
        raise WrongCallError(f"{path}: this file cannot move the home folder that holds it. Set {PREFIX}HOME.")
    try:
        settings = Settings.model_validate(from_file | from_environment | {"home": path.parent})
    except ValidationError as invalid:
        faults = (_describe(error, path, from_environment) for error in invalid.errors())
        raise WrongCallError("\n".join(faults)) from None
    settings._given_in = dict.fromkeys(from_file, FILE_NAME) | {
        name: PREFIX + name.upper() for name in from_environment
    }
    return settings


def read_text(path: Path) -> str:
    """As any editor saves it."""
    content = path.read_bytes()
    return content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig", "replace")


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path), parse_float=Decimal)
    except (OSError, ValueError) as error:
        raise WrongCallError(f"{path} cannot be read: {error}") from None


def _describe(error: Mapping[str, Any], path: Path, from_environment: Mapping[str, str]) -> str:
    if not error["loc"]:
        return f"{error['msg'].removeprefix('Value error, ')}."
    name = ".".join(map(str, error["loc"]))
    place = PREFIX + name.upper() if error["loc"][0] in from_environment else f"{path}: {name}"
    if error["type"] != "extra_forbidden":
        return f"{place}: {error['msg'].removeprefix('Value error, ')}"
    similar = difflib.get_close_matches(name.lower().removeprefix(PREFIX.lower()), Settings.model_fields, 1)
    return f"{place} is not a setting." + (f" Did you mean {similar[0]}?" if similar else "")
