"""Plans a day again while its sheets are in the pickers' hands.

Trips that have begun stay. An empty bin mends every trip that would stop there (`mending`). Then up
to three plans are made (`choice`): one keeps every printed trip that is still right, one frees a
few of them, and one plans all anew. The plan that changes more sheets wins only for a real gain.
Trips that are kept may go to other pickers, or move in time (`rota`). A trip that stays as it was
keeps its number, and no number is given out twice.
"""
