"""Does the plan hold if the year turns out differently?"""
