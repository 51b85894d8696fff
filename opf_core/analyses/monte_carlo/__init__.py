"""Monte Carlo simulation: does the plan hold if weather, prices, growth and costs turn out differently?"""
