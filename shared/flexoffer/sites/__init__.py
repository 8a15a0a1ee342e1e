"""Plan a home behind its meter: all its devices together, for its own bill and within its fuse.

    home = plan_home(devices, grid, prices, fuse_kw=11, tariff_eur_per_mwh=120)
    print(home.unsteered_bill_eur - home.bill_eur)

Names not in `__all__` are internal. They make the offers that a site sends to its cell.
"""

from flexoffer.sites.home import HomePlan, plan_home

__all__ = ["HomePlan", "plan_home"]
