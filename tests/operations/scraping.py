from prometheus_client.parser import text_string_to_metric_families


def samples(reply):
    """By name and label values, as Prometheus's own parser reads them."""
    return {
        (sample.name.removeprefix("fmts_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(reply.raise_for_status().text)
        for sample in family.samples
    }
