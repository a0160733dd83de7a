"""What samples say of a(x). There is one of each.

mass        where its mass lies between two limits, and a weight that suits it
breaks      where it is rough, and the place of a kink, jump, cusp or blow-up
power_law   the power that it follows next to such a place, and the integral there
growth      whether it outgrows the density towards an end
noise       whether its roughness is noise
"""
