"""An M/G/1 queue in SimPy, with a stream for each source of randomness.

Two service-time distributions see the same arrivals and the same service uniforms (common random
numbers). The mean waits are compared with the Pollaczek-Khinchine formula.
"""

import numpy as np
import simpy

import quincunx as qx

ARRIVAL_RATE = 0.6
SERVICES = {"exponential": qx.Exponential(), "gamma": qx.Gamma(4, scale=0.25)}


def waiting_times(service, customers, seed):
    arrival_stream, service_stream = qx.generators.Default(seed).spawn(2)
    gaps = qx.Exponential.from_rate(ARRIVAL_RATE).iter_rvs(arrival_stream)
    durations = service.iter_rvs(service_stream)
    environment = simpy.Environment()
    server, waits = simpy.Resource(environment), []

    def customer():
        arrived = environment.now
        with server.request() as turn:
            yield turn
            waits.append(environment.now - arrived)
            yield environment.timeout(next(durations))

    def arrivals():
        for _ in range(customers):
            yield environment.timeout(next(gaps))
            environment.process(customer())

    environment.process(arrivals())
    environment.run()
    return np.array(waits)


def pollaczek_khinchine(service):
    return ARRIVAL_RATE * service.moment(2) / (2 * (1 - ARRIVAL_RATE * service.mean()))


if __name__ == "__main__":
    for name, service in SERVICES.items():
        wait = waiting_times(service, customers=100_000, seed=1).mean()
        print(f"{name} service: mean wait {wait:.3f}, in theory {pollaczek_khinchine(service):.3f}")
