from flexoffer import FlexOffer
from flexoffer.fields import Model
from fman.core.bulk import Unchecked


class OfferBatch(Model):
    offers: Unchecked[FlexOffer]
