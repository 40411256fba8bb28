"""What people call the inputs and outputs of the kinds. {} stands for the equipment."""

from __future__ import annotations

_INPUTS = {
    "mtbf": "MTBF of {}",
    "mttr": "MTTR of {}",
    "beta": "common-cause factor (beta) of {}",
    "break_limit": "length from which a break of {} counts as long",
    "copies": "number of units of {}",
    "quantity": "number of units of {}",
    "units": "number of units of {}",
    "needed": "number of units of {} that must work",
    "error": "standard deviation of one reading of {}",
    "guard": "guard band of {}",
    "interval": "time between checks of {}",
    "samples": "number of readings averaged by {}",
    "step": "time step of {}",
    "stock": "stock of spares of {}",
    "lead_time": "lead time for a spare of {}",
}
_INPUTS_BY_KIND = {
    "blocks": {
        "probability": "probability of success of {}",
        "predicted": "predicted availability of {}",
    },
    "fault_tree": {
        "probability": "probability of event {}",
        "rate": "failure rate of {}",
        "exposure": "exposure time of {}",
    },
    "stepped_channel": {
        "failure_probabilities": "probability of a further failure in a step of {}",
        "repair_probability": "probability of a repair in a step of {}",
    },
    "redundant_channel": {
        "crews": "number of repair crews for {}",
        "common_cause_rate": "rate of common-cause failures of {}",
    },
    "transponder": {
        "interrogation_rate": "rate of interrogations at {}",
        "sidelobe_ratio": "ratio of sidelobe to main-lobe interrogations at {}",
        "interference_rate": "rate of stray pulses on the uplink of {}",
        "share_secure": "share of secure-mode interrogations at {}",
        "share_data": "share of data requests at {}",
        "code_pulses": "number of pulses in an interrogation code of {}",
        "pulse_width": "uplink pulse width of {}",
        "width_threshold": "pulse-width threshold of the decoder of {}",
        "cancel_probability": "probability that an overlap cancels a pulse at {}",
        "recovery_time": "receiver recovery time of {}",
        "plain_dead_time": "dead time of {} after a plain interrogation",
        "secure_dead_time": "dead time of {} after a secure interrogation",
        "data_dead_time": "dead time of {} after a data request",
        "plain_suppression_time": "suppression time of {} after a plain sidelobe interrogation",
        "secure_suppression_time": "suppression time of {} after a secure sidelobe interrogation",
        "dead_time": "kind of dead time of {}",
        "stagger": "number of data requests to {} for each that is answered",
        "neighbours": "number of aircraft whose replies can overlap those of {}",
        "reply_interference_rate": "rate of stray pulses on the downlink of {}",
        "reply_pulses": "number of reply pulses of {} that must survive",
        "burst_length": "number of requests to {} in one sweep of the beam",
        "data_kinds": "number of kinds of data delivered by {}",
    },
    "hopping_radio": {
        "transceiver_mtbf": "MTBF of the transceiver of {}",
        "power_mtbf": "MTBF of the power supply of {}",
        "switch_mtbf": "MTBF of the switch of {}",
        "antenna_mtbf": "MTBF of the antenna of {}",
        "crew_readiness": "probability that the crew of {} is ready",
        "stations": "number of stations of {}",
        "paths": "number of radio paths of {}",
        "distance": "length of {}",
        "frequency": "carrier frequency of {}",
        "eirp_dbm": "EIRP of {} in dBm",
        "receive_gain_db": "gain of the receiving antenna of {} in dB",
        "sensitivity_dbm": "receiver sensitivity level of {} in dBm",
        "shadowing_db": "standard deviation of the levels of {} in dB",
        "protection_db": "protection ratio of {} in dB",
        "channels": "number of channels in the hop set of {}",
        "other_nets": "number of other nets that share the hop set of {}",
        "duty": "duty cycle of each net that shares the hop set of {}",
        "hopping": "hopping mode of {}",
        "mutual_power_dbm": "level of another net at {} in dBm",
        "interfered_channels": "number of channels of {} that carry interference",
        "interference_power_dbm": "level of interference at {} in dBm",
        "sync_hops": "number of synchronising hops of {}",
        "sync_needed": "number of synchronising hops of {} that must get through",
    },
    "periodic_check": {
        "false_alarm": "probability of a false alarm in a check of {}",
        "missed_failure": "probability of a missed failure in a check of {}",
        "repair_time": "repair time of {}",
        "false_repair_time": "time for a needless repair of {}",
        "check_time": "time out of service for a check of {}",
    },
    "threshold_test": {
        "spread": "standard deviation of {}",
        "lower": "lower tolerance limit of {}",
        "upper": "upper tolerance limit of {}",
        "samples": "number of readings averaged for {}",
    },
    "drift_monitor": {
        "start": "value of the parameter of {} when new",
        "limit": "failure limit of the parameter of {}",
        "drift_mean": "mean drift of {}",
        "drift_spread": "standard deviation of the drift of {}",
        "checks": "number of checks of {}",
    },
    "frame_link": {
        "payload_bytes": "number of payload bytes in a frame of {}",
        "overhead_bytes": "number of overhead bytes in a frame of {}",
        "stuffing": "share of stuffed bits on {}",
        "round_trip": "round-trip delay of {}",
        "retries": "number of retries for a frame of {}",
        "recovery": "error recovery method of {}",
    },
    "flight_link": {
        "clear_time": "mean time until blocking in {}",
        "blocked_time": "mean time to recover from blocking in {}",
        "initial_blocked": "probability that {} starts blocked",
        "initial_failed": "probability that the radio of {} starts failed",
    },
    "maintained_unit": {
        "delay": "delay before each repair of {}",
        "holdover": "holdover time of {}",
        "replace_at": "age at which {} is replaced",
        "replacement_time": "outage for a planned replacement of {}",
        "percentile": "share of the repairs of {} that the time to restore covers",
    },
    "spares": {
        "demand_rate": "rate of demand for spares of {} at each site",
        "resupply_time": "resupply time for a spare of {}",
        "sites": "number of sites that use {}",
        "depot_stock": "stock of spares of {} at the depot",
        "depot_time": "time in which the depot replaces a spare of {}",
        "local_share": "share of the repairs of {} that are made on site",
        "local_time": "time to repair {} on site",
    },
}
_OUTPUTS = {
    "downtime_per_year": "downtime a year of {}",
    "mean_time_between_failures": "MTBF of {}",
    "break_exceedance": "share of long breaks of {}",
    "probability": "probability of {}",
    "states": "number of states of {}",
    "spares": "number of spares of {}",
    "mean_wait": "mean wait for a spare of {}",
    "time_to_restore": "time to restore {}",
    "equipment": "availability of the equipment of {}",
    "crew": "readiness of the crews of {}",
    "medium": "availability of the medium of {}",
    "propagation": "probability of enough signal on {}",
    "synchronisation": "probability that {} synchronises",
    "free_of_mutual": "probability that no other net spoils a hop of {}",
    "free_of_interference": "probability that no interference spoils a hop of {}",
    "margin_db": "link margin of {} in dB",
    "false_alarm": "probability of a false alarm of {}",
    "missed_failure": "probability of a missed failure of {}",
    "false_reject": "probability of a false reject by {}",
    "false_accept": "probability of a false accept by {}",
    "working": "probability that {} ends working",
    "blocked": "probability that {} ends blocked",
    "failed": "probability that {} ends failed",
    "mean_working": "share of the time that {} works",
}
_OUTPUTS_OF_PARTS = {
    "block": "probability that {} is up",
    "group": "probability that {} is up",
    "probability": "probability of state {}",
    "importance": "Birnbaum importance of {}",
    "criticality": "criticality of {}",
}


def input_term(kind: str, key: str) -> str:
    """A key that is plain words needs no entry."""
    return _INPUTS_BY_KIND.get(kind, {}).get(key) or _INPUTS.get(key) or plain_term(key)


def output_in_words(key: str, model: str) -> str:
    sort, _, part = key.partition(".")
    if part and sort in _OUTPUTS_OF_PARTS:
        return _OUTPUTS_OF_PARTS[sort].format(f"{part} of {model}")
    return (_OUTPUTS.get(key) or input_term("", key)).format(model)


def plain_term(key: str) -> str:
    words = key.replace("_", " ").replace(".", " ").replace("{", "{{").replace("}", "}}")
    return words + " of {}"
