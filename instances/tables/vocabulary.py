"""Other words for the names of sheets, columns, settings and keywords.

Each English name has its synonyms, and then its German, French, Spanish and Italian words. A sheet or column of any
kind gets the words of its name and of each of its aliases. Case, spaces, punctuation and accents do not count.
"""

from functools import cache

from benders.instances.tables.names import key

_WORDS = {
    # What identifies a row
    "id": "Kennung, identifiant, identificador, identificativo, código, codice, Nr, lfd Nr, Nummer, numéro, N°, no",
    "name": "Bezeichnung, Benennung, nom, libellé, désignation, intitulé, nombre, denominación, nome, denominazione",
    "test id": "test number, test code, Versuchs-ID, Versuchs-Nr, Versuchsnummer, Test-Nr, Testnummer, Prüf-Nr, "
    "ID essai, N° essai, N° d'essai, ID prueba, ID ensayo, ID prova, codice prova",
    "test": "Versuch, Prüfung, Erprobung, essai, prueba, ensayo, prova, collaudo",
    "test name": "Versuchsname, Versuchsbezeichnung, nom de l'essai, nom du test, nombre de la prueba, "
    "nombre del ensayo, nome prova, nome della prova, nome del test",
    "tests": "test plan, test programme, test program, Versuche, Versuchsliste, Versuchsplan, Prüfungen, Erprobungen, "
    "Testliste, essais, liste des essais, plan d'essais, pruebas, ensayos, prove, collaudi",
    "task": "Vorgang, Aufgabe, tâche, tarea, compito",
    "task name": "Vorgangsname, nom de la tâche, nombre de tarea, nome attività",
    "tasks": "Vorgänge, Aufgaben, tâches, tareas",
    "activity": "Aktivität, Tätigkeit, activité, actividad, attività",
    "activities": "Aktivitäten, Vorgänge, activités, tâches, actividades, tareas, attività",
    # Times
    "duration": "original duration, planned duration, estimated duration, est duration, Dauer, Versuchsdauer, "
    "Testdauer, Prüfdauer, durée, durée de l'essai, duración, durata",
    "days": "Tage, jours, días, giorni, weeks, Wochen, semaines, semanas, settimane",
    "working days": "Arbeitstage, Werktage, jours ouvrés, jours ouvrables, días laborables, días hábiles, "
    "giorni lavorativi",
    "working week": "Arbeitswoche, semaine de travail, semana laboral, settimana lavorativa",
    "release": "earliest start date, start no earlier than, frühester Start, frühester Beginn, frühester Anfang, "
    "frühester Starttermin, frühestens, frühestens ab, début au plus tôt, date au plus tôt, au plus tôt, "
    "inicio más temprano, inicio temprano, fecha más temprana, no antes de, inizio al più presto, al più presto, "
    "non prima di, non prima del, fecha de inicio más temprana, data inizio minima, date de début au plus tôt",
    "due": "finish by, finish no later than, need by, needed by, required by, Termin, Endtermin, "
    "Fälligkeit, Fälligkeitsdatum, fällig, fällig am, "
    "échéance, date d'échéance, vencimiento, fecha de vencimiento, fecha de entrega, scadenza, data di scadenza",
    "deadline": "Frist, Stichtag, spätestes Ende, spätester Termin, spätestens, date limite, fin au plus tard, "
    "au plus tard, fecha límite, fecha tope, fin más tardío, plazo, data limite, termine, fine al più tardi, "
    "al più tardi, entro il",
    "start": "Beginn, Anfang, début, inicio, comienzo, inizio",
    "start date": "Startdatum, Starttermin, Anfangsdatum, date de début, fecha de inicio, data di inizio, data inizio",
    "end": "Ende, fin, fine",
    "end date": "Enddatum, date de fin, fecha de fin, data di fine, data fine",
    "from": "von, ab, de, du, desde, da, dal",
    "to": "bis, à, au, jusqu'au, hasta, al",
    "date": "Datum, fecha, data",
    "day": "Tag, jour, día, giorno",
    "setup": "Rüstzeit, Aufbauzeit, Vorbereitungszeit, temps de préparation, tiempo de preparación, "
    "tempo di preparazione, tempo di allestimento",
    "available from": "verfügbar ab, disponible le, disponible à partir du, disponible desde, disponibile dal",
    "delivery": "Lieferung, Liefertermin, Lieferdatum, livraison, date de livraison, entrega, consegna",
    "time unit": "Zeiteinheit, unité de temps, unidad de tiempo, unità di tempo",
    "hours per day": "Stunden pro Tag, heures par jour, horas por día, ore al giorno",
    "holidays": "Feiertage, Betriebsferien, jours fériés, festivos, días festivos, festività, giorni festivi",
    "holiday": "Feiertag, jour férié, festivo",
    # Test programmes
    "variant": "vehicle variant, prototype variant, Variante, Fahrzeugvariante, variante véhicule, "
    "variante de vehículo, variante veicolo",
    "variants": "vehicle variants, Varianten, Fahrzeugvarianten, zulässige Varianten, variantes, varianti",
    "crash": "destroys car, destroys vehicle, destroys prototype, destructive test, "
    "Crashtest, Crashversuch, zerstörend, destruktiv, destructif, essai destructif, destructivo, destructiva, "
    "distruttivo, distruttiva",
    "first": "needs new car, needs new vehicle, zuerst, als erstes, en premier, primero, per primo",
    "late cost": "Verzugskosten, Verspätungskosten, coût de retard, pénalité de retard, coste de retraso, "
    "costo de retraso, costo del ritardo, costo di ritardo",
    "facility": "Prüfstand, Anlage, Prüfeinrichtung, banc, banc d'essai, moyen d'essai, instalación, banco de pruebas, "
    "banco prova, impianto",
    "facilities": "Prüfstände, Anlagen, bancs, bancs d'essai, moyens d'essai, instalaciones, impianti",
    "closures": "Sperrzeiten, Schließzeiten, fermetures, cierres, chiusure",
    "max count": "maximale Anzahl, max Anzahl, Höchstzahl, nombre maximal, número máximo, numero massimo",
    "max tests": "max Versuche, essais max, máx pruebas, max prove",
    "max prototypes": "max Prototypen, prototypes max, máx prototipos, max prototipi",
    "build interval": "Bauintervall, Bautakt, intervalle de construction, intervalo de construcción, "
    "intervallo di costruzione",
    "prototype": "Prototyp, Versuchsträger, prototipo",
    "fleet": "Flotte, Fuhrpark, parc, flota, flotta",
    "unavailable": "nicht verfügbar, Ausfallzeiten, indisponible, indisponibilités, no disponible, non disponibile",
    "pinned prototype": "fester Prototyp, festes Fahrzeug, prototype imposé, prototipo fijo, prototipo fisso",
    "pinned start": "fester Start, Fixtermin, début imposé, inicio fijo, inizio fisso",
    "existing prototypes": "existing vehicles, existing cars, vorhandene Fahrzeuge, vorhandene Prototypen, "
    "Fahrzeugbestand, véhicules existants, vehículos existentes, veicoli esistenti",
    "prototypes": "vehicles, cars, test vehicles, Fahrzeuge, Versuchsfahrzeuge, Prototypen, Versuchsträger, véhicules, "
    "vehículos, prototipos, veicoli, prototipi",
    # Progress
    "passed": "pass, done, ok, finished, complete, completed, bestanden, erledigt, fertig, abgeschlossen, iO, réussi, "
    "terminé, fait, superada, superado, terminada, terminado, hecho, superata, superato, completata, completato",
    "failed": "fail, repeat, nok, not ok, nicht bestanden, fehlgeschlagen, wiederholen, niO, échec, échoué, à refaire, "
    "fallida, fallido, repetir, fallita, fallito, da ripetere",
    "cancelled": "canceled, cancel, dropped, entfällt, entfallen, gestrichen, storniert, abgesagt, annulé, annulée, "
    "cancelada, cancelado, anulada, anulado, annullata, annullato",
    "not started": "waiting, nicht begonnen, nicht gestartet, non commencé, pas commencé, no iniciada, no iniciado, "
    "non iniziata, non iniziato",
    # Rules
    "rules": "Regeln, Abhängigkeiten, règles, contraintes, reglas, restricciones, regole, vincoli",
    "rule": "Regel, règle, regla, regola",
    "other": "anderer Versuch, anderer, autre essai, autre, otra prueba, otro, altra prova, altro",
    "before": "vor, avant, antes, antes de, prima, prima di",
    "after": "nach, après, después, después de, dopo",
    "lag": "Abstand, décalage, desfase, sfasamento",
    "same prototype": "gleicher Prototyp, gleiches Fahrzeug, même prototype, mismo prototipo, stesso prototipo",
    "different prototype": "anderer Prototyp, anderes Fahrzeug, prototype différent, prototipo distinto, "
    "prototipo diferente, prototipo diverso",
    "predecessors": "immediate predecessors, immediate predecessor, prerequisites, prerequisite, preceded by, "
    "antécédents, Vorgänger, prédécesseurs, prédécesseur, predecesoras, predecesores, predecesor, predecessori, "
    "predecessore",
    "successors": "successor, followed by, Nachfolger, successeurs, sucesoras, sucesores, successori",
    # Resources and money
    "resource": "Ressource, recurso, risorsa",
    "resources": "Ressourcen, ressources, recursos, risorse",
    "resource names": "Ressourcennamen, noms ressources, nombres de los recursos, nomi risorse",
    "capacity": "Kapazität, capacité, capacidad, capacità",
    "amount": "Menge, quantité, cantidad, quantità",
    "cost": "Kosten, coût, coûts, coste, costes, costo, costi",
    "price": "Preis, prix, precio, prezzo",
    "product": "Produkt, produit, producto, prodotto",
    "products": "Produkte, produits, productos, prodotti",
    "chance of success": "Erfolgswahrscheinlichkeit, probabilité de succès, probabilidad de éxito, "
    "probabilità di successo",
    "settings": "Einstellungen, Parameter, paramètres, ajustes, parámetros, configuración, impostazioni, parametri",
    "value": "Wert, valeur, valor, valore",
    # Words by which a column that is not read is recognised
    "owner": "responsible, engineer, assigned to, Verantwortlich, Verantwortlicher, Verantwortliche, Zuständig, "
    "Bearbeiter, Ansprechpartner, responsable, pilote, propietario, responsabile, referente",
    "remark": "remarks, note, notes, comment, comments, description, Bemerkung, Bemerkungen, Anmerkung, Anmerkungen, "
    "Kommentar, Notiz, Notizen, Hinweis, Beschreibung, remarque, remarques, commentaire, commentaires, observations, "
    "observaciones, comentario, comentarios, nota, notas, descripción, commento, commenti, osservazioni, descrizione",
    "status": "priority, prio, done, urgent, confirmed, approved, checked, ok, Priorität, erledigt, dringend, "
    "bestätigt, freigegeben, statut, état, priorité, fait, validé, estado, prioridad, hecho, urgente, stato, priorità",
    "progress": "complete, percent complete, work complete, state, result, Fortschritt, abgeschlossen, Stand, "
    "Ergebnis, avancement, achevé, progreso, completado, avanzamento, completamento",
    "vehicle": "vehicles, car, cars, model, models, derivative, vehicle type, car type, vehicle model, test vehicle, "
    "Fahrzeug, Fahrzeuge, Fahrzeugtyp, Modell, Derivat, véhicule, véhicules, type de véhicule, modèle, vehículo, "
    "vehículos, tipo de vehículo, modelo, veicolo, veicoli, tipo di veicolo, modello",
    "vehicle version": "body, body style, body type, version, configuration, config, trim, runs on, run on, "
    "suitable for, suits, applicable to, applies to, applicability, platform, powertrain, drivetrain, Ausführung, "
    "Karosserie, Konfiguration, Baureihe, Antrieb, geeignet für, gilt für, "
    "carrosserie, silhouette, motorisation, finition, carrocería, versión, configuración, "
    "carrozzeria, versione, allestimento, configurazione",
    "variant name": "LWB, SWB, MWB, LHD, RHD, AWD, FWD, RWD, BEV, PHEV, HEV, MHEV, EV, ICE, SUV, long, short, sedan, "
    "saloon, estate, wagon, hatch, hatchback, coupé, convertible, cabrio, cabriolet, van, pickup, diesel, petrol, "
    "gasoline, hybrid, lang, kurz, Limousine, Kombi, Kastenwagen, Benzin, Benziner, Allrad, Linkslenker, Rechtslenker, "
    "court, courte, longue, berline, fourgon, essence, hybride, largo, corto, berlina, furgoneta, gasolina, híbrido, "
    "lungo, furgone, benzina, ibrido",
    "any": "all, both, either, alle, beide, beliebig, egal, tous, toutes, indifférent, todos, todas, ambos, "
    "cualquiera, tutti, tutte, entrambi, qualsiasi",
    "not": "except, excluded, excludes, exclude, never, unsuitable, forbidden, nicht, außer, ausgeschlossen, sauf, "
    "pas, exclu, exclus, exclues, excepto, excluido, excluidas, tranne, escluso, escluse, non",
    "location": "site, place, venue, lab, Ort, Standort, lieu, lugar, ubicación, luogo, sede",
    "revision": "rev, issue, Änderungsstand, Ausgabe, indice, revisione",
    "grouping": "group, category, department, dept, team, area, domain, discipline, section, phase, stage, class, "
    "standard, norm, supplier, customer, project, cost centre, cost center, Gruppe, Kategorie, Abteilung, Bereich, "
    "Fachbereich, Kostenstelle, Lieferant, Kunde, Projekt, groupe, catégorie, service, équipe, domaine, grupo, "
    "categoría, departamento, equipo, gruppo, reparto",
    "quantity": "qty, count, repeats, repetitions, runs, samples, Anzahl, Wiederholungen, quantité, répétitions, "
    "cantidad, repeticiones, quantità, ripetizioni",
    "old": "archive, backup, copy, cancelled, canceled, deleted, previous, draft, ideas, done, alt, Archiv, Kopie, "
    "gestrichen, entfallen, Entwurf, erledigt, ancien, anciens, copie, annulés, antiguo, archivo, copia, vecchio, "
    "archivio",
}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_BY_KEY = {key(name): words for name, words in _WORDS.items()}


@cache
def other_words(name: str) -> tuple[str, ...]:
    """The keys of the synonyms and translations of an English name, the preferred first."""
    words = [word for word in _BY_KEY.get(key(name), "").split(", ") if word]
    return tuple(dict.fromkeys(key(form) for word in words for form in (word, word.translate(_UMLAUTS))))


def means(text: str, name: str) -> bool:
    """Whether a text is an English name, or another word for it."""
    return key(text) == key(name) or key(text) in other_words(name)


def means_any(text: str) -> bool:
    """Whether a text says that any of the names will do."""
    return text.strip().casefold() in ("*", "n/a") or means(text, "any")
