from flexoffer import FlexOffer
from flexoffer.fields import Model
from fman.bulk import Unchecked


class OfferBatch(Model):
    offers: Unchecked[FlexOffer]
