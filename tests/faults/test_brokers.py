"""Brokers as IT departments run them: over TLS, behind sentinels, full, or for a moment a replica."""

import time

import pytest
from redis import Redis

from headworks import InputError
from headworks_service.broker.connection import Broker, check_sign_in
from headworks_service.broker.queues import Queue
from headworks_service.errors import Unavailable
from headworks_service.settings import Settings
from testkit.stacks.brokers import certificate, redis_server
from testkit.stacks.jobs import Jobs
from testkit.stacks.ports import free_port
from testkit.stacks.sites import Embedded
from testkit.stacks.up import eventually


def takes_jobs(url):
    return Broker(Settings(broker_url=url)).publish({1: Queue.short})


@pytest.mark.parametrize(("name", "is_its_own"), [("IP:127.0.0.1", True), ("DNS:other.invalid", False)])
def test_the_password_goes_only_to_a_server_with_a_trusted_certificate(tmp_path, name, is_its_own):
    cert, key = certificate(tmp_path, name)
    tls = ["port 0", "tls-port PORT", f"tls-cert-file {cert}", f"tls-key-file {key}", "tls-auth-clients no"]
    with redis_server(tmp_path, *tls, "requirepass secret") as port:
        url = f"rediss://:secret@127.0.0.1:{port}/0"
        assert not takes_jobs(url) and not takes_jobs(url.replace("rediss", "valkeys"))
        with pytest.raises(Unavailable, match=r"certificate is not trusted.*ssl_ca_certs"):
            check_sign_in(Settings(broker_url=url))
        with Redis("127.0.0.1", port, password="secret", ssl=True, ssl_cert_reqs="none") as own:
            assert "cmdstat_lpush" not in own.info("commandstats")
        assert takes_jobs(f"{url}?ssl_ca_certs={cert}") == is_its_own
        assert takes_jobs(f"{url}?ssl_ca_certs={cert}&ssl_check_hostname=false")
        assert takes_jobs(f"{url}?ssl_cert_reqs=none") and takes_jobs(f"{url}?ssl_cert_reqs=CERT_NONE")
        with pytest.raises(InputError, match="required, optional or none"):
            check_sign_in(Settings(broker_url=f"{url}?ssl_cert_reqs=requird"))


def test_a_full_or_read_only_broker_says_so(tmp_path):
    with redis_server(tmp_path) as port, Redis("127.0.0.1", port) as own:
        broker = Broker(Settings(broker_url=f"valkey://127.0.0.1:{port}/2"))
        assert broker.refusal() is None
        own.config_set("maxmemory", 1)
        assert "maxmemory" in broker.refusal()
        own.config_set("maxmemory", 0)
        own.replicaof("127.0.0.1", free_port())
        assert "read only" in broker.refusal()
        own.replicaof("NO", "ONE")
        assert broker.refusal() is None


def test_a_queue_goes_on_through_a_demotion_and_a_failover(tmp_path):
    guarded = ["requirepass secret", "masterauth secret", "repl-diskless-sync-delay 0"]
    with redis_server(tmp_path, *guarded) as first, Redis("127.0.0.1", first, password="secret") as own:
        watch = [f"sentinel monitor water 127.0.0.1 {first} 1", "sentinel auth-pass water secret"]
        with (
            redis_server(tmp_path, *guarded, f"replicaof 127.0.0.1 {first}") as second,
            redis_server(tmp_path, *watch, "requirepass watcher", sentinel=True) as sentinel,
            Redis("127.0.0.1", sentinel, password="watcher") as watcher,
        ):
            url = (
                f"sentinel://:secret@127.0.0.1:{free_port()};sentinel://:secret@127.0.0.1:{sentinel}"
                "/1?master_name=water&sentinel_password=watcher"
            )
            with Embedded(tmp_path, workers=2, broker_url=url) as site:
                jobs = Jobs(site)
                design = jobs.endless_design()
                own.replicaof("127.0.0.1", free_port())
                study = jobs.study()
                time.sleep(3)
                own.replicaof("NO", "ONE")
                jobs.check_study(study)

                eventually(lambda: watcher.sentinel_slaves("water"), "the sentinel to find the replica")
                watcher.sentinel_failover("water")
                moved = lambda: watcher.sentinel_master("water")["port"] == second  # noqa: E731
                eventually(moved, "the failover")
                own.shutdown(nosave=True)
                jobs.check_study(jobs.study())
                assert (site.row(design).state, site.row(design).attempt) == ("running", 1)
