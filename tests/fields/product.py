"""The product as a check sees it: real answers, in which one field can be made wrong."""

import json
from functools import cache, partial

import cocopricing
from tests.fields.spec import SCHEMAS, contents, field_id, name_of, options, response_schema

REQUESTS = {
    "backtest": cocopricing.BacktestRequest,
    "build_curve": cocopricing.CurveRequest,
    "cash_flows": cocopricing.CashFlowsRequest,
    "compare": cocopricing.ComparisonRequest,
    "conversion_terms": cocopricing.ConversionTermsRequest,
    "delever": cocopricing.DeleveringRequest,
    "estimate_cir": cocopricing.CirRequest,
    "estimate_from_accounts": cocopricing.ReturnOnAssetsRequest,
    "estimate_jumps": cocopricing.JumpsRequest,
    "estimate_volatility": cocopricing.VolatilityRequest,
    "greeks": cocopricing.PriceRequest,
    "implied": cocopricing.ImpliedRequest,
    "implied_assets": cocopricing.ImpliedAssetsRequest,
    "issuer_fit": cocopricing.IssuerFitRequest,
    "par_spreads": cocopricing.ParSpreadsRequest,
    "pnl_explain": cocopricing.PnlExplainRequest,
    "portfolio": cocopricing.PortfolioRequest,
    "price": cocopricing.PriceRequest,
    "price_batch": cocopricing.PriceBatchRequest,
    "recoveries": cocopricing.RecoveriesRequest,
    "risk_shifting": cocopricing.RiskShiftingRequest,
    "scenarios": cocopricing.ScenariosRequest,
    "short_selling": cocopricing.ShortSellingRequest,
    "term_structure": cocopricing.TermStructureRequest,
    "trigger_threshold": cocopricing.TriggerThresholdRequest,
    "waterfall": cocopricing.WaterfallRequest,
    "yields": cocopricing.YieldsRequest,
}


@cache
def _calculated(name, text):
    result = getattr(cocopricing, name)(REQUESTS[name].parse(json.loads(text)))
    return type(result).__name__, result.model_dump(mode="json")


@cache
def _response(client, method, path, text):
    return client.request(method, path, **json.loads(text))


class Product:
    """Reads the field `wrong` through `distort`, and notes in `read` the numbers that are read."""

    def __init__(self, get_client, wrong=None, distort=None):
        self._get_client, self._wrong, self._distort = get_client, wrong, distort
        self.read = set()

    def __getattr__(self, name):
        if name not in REQUESTS:
            raise AttributeError(f"{name} is not in REQUESTS.")
        return partial(self._calculate, name)

    def _calculate(self, name, document):
        return Answer(self, *_calculated(name, json.dumps(document)))

    def http(self, method, route, status=200, at=(), **arguments):
        """`at` fills in the spec's `route`, and `arguments` are httpx's. A call is sent once."""
        path = route.format(**dict(at))
        response = _response(self._get_client(), method, path, json.dumps(arguments))
        assert response.status_code == status, response.text
        if not response.content:
            return None
        return self.view(response.json(), response_schema(method, route, status))

    def view(self, value, node, field=None):
        if isinstance(value, list):
            return [self.view(item, {"anyOf": contents(node)}, field) for item in value]
        if isinstance(value, dict):
            if schema := _schema_of(value, node):
                return Answer(self, schema, value, field)
            inner = {"anyOf": contents(node)}
            return {key: self.view(item, inner, field) for key, item in value.items()}
        if isinstance(value, int | float) and not isinstance(value, bool):
            self.read.add(field)
            return self._distort(value) if field == self._wrong else value
        return value


def _schema_of(value, node):
    for name in (name_of(option) for option in options(node) if "$ref" in option):
        tag = SCHEMAS[name]["properties"].get("type", {})
        if "const" not in tag or tag["const"] == value["type"]:
            return name
    return None


class Answer:
    """An object of an answer, with its fields as attributes. One that is left out is None."""

    def __init__(self, product, schema, document, held_by=None):
        self._product, self._schema, self._document = product, schema, document
        self._held_by = held_by

    def __getattr__(self, name):
        node = SCHEMAS[self._schema]["properties"].get(name)
        if node is None:
            raise AttributeError(f"openapi/openapi.json has no {self._schema}.{name}.")
        field = field_id(self._schema, name, self._held_by)
        return self._product.view(self._document.get(name), node, field)

    def __repr__(self):
        return self._schema
